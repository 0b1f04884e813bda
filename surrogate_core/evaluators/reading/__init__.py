"""Finding numbers and curves in the files that a solver writes."""
