"""Saved scenarios and background runs."""
