"""Robust and reliability-based optimisation, against the true functions."""
