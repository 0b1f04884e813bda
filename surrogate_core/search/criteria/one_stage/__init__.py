"""Criteria that tune the model and choose the run together."""
