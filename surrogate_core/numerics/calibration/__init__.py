"""Fitting a simulation's parameters to measurements from few runs, on plain arrays."""
