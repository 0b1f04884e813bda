"""Designs judged over their scatter: statistics with their errors, and the best design."""
