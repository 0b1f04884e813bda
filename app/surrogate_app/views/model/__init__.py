"""The Model tab: how far the surrogate can be trusted."""
