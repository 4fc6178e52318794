"""Lots lived through under straying tones: what a plan is expected to earn, and how surely it serves."""
