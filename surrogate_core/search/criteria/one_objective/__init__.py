"""Textbook criteria for one objective."""
