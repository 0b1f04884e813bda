"""Polynomials and moving least squares."""
