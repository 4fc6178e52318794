"""Master data: its schema, drafts and edits, and the checks that give an immutable MasterData."""
