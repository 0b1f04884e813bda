"""Running the solver of a problem file. `runner_control` steers it from other processes."""
