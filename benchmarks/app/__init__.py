"""Benchmarks of the dashboard, the server and the command."""
