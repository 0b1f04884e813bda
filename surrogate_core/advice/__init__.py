"""When to stop, which method to use, and whether a surrogate is worth its cost."""
