"""Kriging whose form is chosen from the runs, for a model that is to be accurate everywhere."""
