"""Radial basis functions and support vector regression."""
