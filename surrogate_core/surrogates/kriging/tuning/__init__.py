"""Estimating a Kriging model's hyperparameters."""
