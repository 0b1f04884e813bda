"""Surrogates that also learn from cheaper simulations."""
