"""Kriging and its variants."""
