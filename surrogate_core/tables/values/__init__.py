"""The values in cells and columns."""
