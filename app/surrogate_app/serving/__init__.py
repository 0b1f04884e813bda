"""Serving many people: who is let in, whose turn it is, and the server itself."""
