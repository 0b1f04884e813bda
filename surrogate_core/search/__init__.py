"""Choosing the next runs: criteria, and the rules for batches, limits and failures."""

from surrogate_core.search.registries import BATCH_RULES, CONSTRAINT_RULES, CRITERIA, FAILURE_RULES
from surrogate_core.search.strategy import Strategy

__all__ = ["BATCH_RULES", "CONSTRAINT_RULES", "CRITERIA", "FAILURE_RULES", "Strategy"]
