"""Infill criteria, one to a file."""
