"""The released path of names that are defined in `surrogate_core.accuracy.failures`."""

from surrogate_core.accuracy.failures import compare_classifiers, failure_drivers

__all__ = ["compare_classifiers", "failure_drivers"]
