"""Primal heuristics: a first plan, and large neighbourhood search from there."""
