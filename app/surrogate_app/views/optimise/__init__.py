"""The Optimise tab: what to run next, and how the search is going."""
