"""Dual bounds: relaxations, their decomposition, and branch and bound on the whole model."""
