"""A model's formula tree as a list of arithmetic instructions, which any language can spell."""
