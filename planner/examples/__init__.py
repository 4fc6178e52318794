"""Invented companies: the sample and the generator."""
