"""The library of saved studies, and the examples."""
