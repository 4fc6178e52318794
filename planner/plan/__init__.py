"""A plan's tables, their audit, explanations and export."""
