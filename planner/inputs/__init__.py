"""From files, records and typing to checked master data: drafts, their checks, workbooks and imports."""
