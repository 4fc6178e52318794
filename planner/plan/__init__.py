"""A plan's tables, their audit and their figures."""
