"""The lot-sizing model, in which a product is only its cumulative output: a compiled search for lots, and a bound."""
