"""Plans for physical experiments, whose size follows from their pattern."""
