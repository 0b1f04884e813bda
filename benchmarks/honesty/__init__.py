"""How often our intervals and chances come true, beside those of other libraries."""
