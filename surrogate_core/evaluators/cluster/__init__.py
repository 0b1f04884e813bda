"""Dask clusters: an existing scheduler, or workers submitted to Slurm, PBS or SGE."""
