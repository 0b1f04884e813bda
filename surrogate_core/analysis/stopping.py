"""The released path of names that are defined in `surrogate_core.advice.stopping`."""

from surrogate_core.advice.stopping import stopping_advice, verdict

__all__ = ["stopping_advice", "verdict"]
