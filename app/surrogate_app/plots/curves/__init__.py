"""Pictures of outputs that are curves."""
