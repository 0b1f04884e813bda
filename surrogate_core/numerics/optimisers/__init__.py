"""Optimisers for cheap functions."""
