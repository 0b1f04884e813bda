"""Who changed what in a study and when, and undoing it."""
