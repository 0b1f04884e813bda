"""Measurements against targets and peers. Run one with `python -m benchmarks.<name>`."""
