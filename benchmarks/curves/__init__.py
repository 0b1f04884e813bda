"""The error, the bands and the speed of curve models."""
