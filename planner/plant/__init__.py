"""The one description of each product and each line, derived from the master data. Only the audit does without it."""
