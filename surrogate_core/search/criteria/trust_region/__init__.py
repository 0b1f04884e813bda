"""Criteria that search near the best run."""
