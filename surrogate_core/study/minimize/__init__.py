"""Minimising a Python function in one call, with SciPy's kinds of argument."""

from surrogate_core.study.minimize.loop import Result, minimize

__all__ = ["Result", "minimize"]
