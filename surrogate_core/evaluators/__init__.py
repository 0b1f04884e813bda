"""Running users' solvers. Kept light: every run's supervisor process imports this package."""

from surrogate_core.evaluators.outcome import RunFailed, RunLost

__all__ = ["RunFailed", "RunLost"]
