"""The page, its navigation and its sidebar."""
