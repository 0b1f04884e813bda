"""The released path of names that are defined in `surrogate_core.explore.tradeoffs`."""

from surrogate_core.explore.tradeoffs import TradeOffs

__all__ = ["TradeOffs"]
