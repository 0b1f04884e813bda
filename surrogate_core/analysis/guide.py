"""The released path of names that are defined in `surrogate_core.advice.guide`."""

from surrogate_core.advice.guide import Facts, recommend

__all__ = ["Facts", "recommend"]
