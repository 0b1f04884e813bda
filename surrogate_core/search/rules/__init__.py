"""Rules for first plans, batches, limits, failed runs and fidelity levels."""
