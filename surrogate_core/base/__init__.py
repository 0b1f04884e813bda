"""Errors, progress and components, which every other part uses."""
