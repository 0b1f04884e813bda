"""Accurate models: the error of a study without an objective, beside the peers on one plan."""
