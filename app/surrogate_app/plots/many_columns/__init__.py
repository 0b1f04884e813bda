"""Plots of runs in many columns at once."""
