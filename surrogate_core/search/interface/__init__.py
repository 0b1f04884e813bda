"""What a criterion is given, and what it returns."""
