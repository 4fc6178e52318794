"""Master data: its schema, the immutable MasterData, and what-if changes to it."""
