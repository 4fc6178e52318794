"""Master data: the schema, reading and writing, and the checks that give an immutable MasterData."""
