"""From designs as users give them, by name or by position, to points in the unit cube."""
