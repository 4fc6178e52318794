"""The folded model, in which a product is only its output so far: a compiled search for lots, and a bound."""
