"""The Data tab: the problem, its runs, and where they come from."""
