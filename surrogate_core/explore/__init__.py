"""What the models predict: sensitivity, profiles, robustness and trade-offs."""
