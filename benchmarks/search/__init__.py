"""How few runs the search needs, beside its peers: `python -m benchmarks.search`."""
