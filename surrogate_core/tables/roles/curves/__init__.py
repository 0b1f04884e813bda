"""Curves in tables: a row for each point, a column for each point, or a file for each run."""
