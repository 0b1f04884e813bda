"""The model of a curve: a few modes on a common grid, each with a model of its weight."""
