"""Answers about a study, as plain data for any front end."""
