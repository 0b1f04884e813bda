"""A study's runs with their fits."""
