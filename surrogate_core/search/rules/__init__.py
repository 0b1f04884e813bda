"""Rules for batches, limits and failed runs."""
