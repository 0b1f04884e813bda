"""One browser tab's state and jobs."""
