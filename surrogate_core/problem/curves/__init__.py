"""Outputs that are curves: their values, and the numbers that formulas take from them."""
