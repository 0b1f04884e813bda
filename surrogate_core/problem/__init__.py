"""Inputs, outputs, limits, formulas and runs."""
