"""The views of outputs that are curves."""
