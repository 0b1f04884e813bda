"""Criteria for several objectives."""
