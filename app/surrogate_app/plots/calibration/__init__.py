"""Pictures of a fit to measurements."""
