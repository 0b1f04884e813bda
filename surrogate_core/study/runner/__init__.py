"""Running the solver of a problem file. `control` steers it from other processes."""
