"""Scatter on inputs: its distributions, their correlations, and statistics over it."""
