"""Rare events in standard normal space, on plain arrays."""
