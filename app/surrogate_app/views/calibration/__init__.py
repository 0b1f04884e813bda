"""Giving a measurement, and the values that are plausible in its light."""
