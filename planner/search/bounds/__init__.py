"""Dual bounds: the order in which relaxations are tried, and branch and bound on the whole model."""
