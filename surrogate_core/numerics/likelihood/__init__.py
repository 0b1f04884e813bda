"""The likelihood of a Gaussian process."""
