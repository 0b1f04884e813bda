"""Basis functions: kernels, polynomials and radial bases."""
