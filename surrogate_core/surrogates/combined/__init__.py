"""Surrogates that choose among others, or average them."""
