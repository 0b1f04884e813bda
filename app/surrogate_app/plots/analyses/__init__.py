"""The plots of one analysis each."""
