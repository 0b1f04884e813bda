"""The released path of names that are defined in `surrogate_core.accuracy.plan_accuracy`."""

from surrogate_core.accuracy.plan_accuracy import plan_accuracy

__all__ = ["plan_accuracy"]
