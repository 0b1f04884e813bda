"""Rows that are not plain runs: candidates, failure codes and replicates."""
