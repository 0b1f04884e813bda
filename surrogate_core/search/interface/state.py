"""Typed access to the JSON that a criterion keeps with each run that it chooses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import msgspec

T = TypeVar("T")

SearchState = Mapping[str, Any]


@dataclass(frozen=True)
class StateSlot(Generic[T]):
    """The place in `run.search_state` of one type of state, usually a dataclass.

    Without a `key`, the fields of the dataclass stand at the top level.

    Examples
    --------
    >>> radii = StateSlot(list[float], "radii")
    >>> radii.read(radii.write([0.5, 0.25])), radii.read({"radii": "wide"})
    ([0.5, 0.25], None)
    """

    kind: type[T]
    key: str = ""

    def read(self, stored: SearchState) -> T | None:
        """Return the state, or None if it is absent or malformed. A search can do without it."""
        if self.key and self.key not in stored:
            return None
        try:
            return msgspec.convert(stored[self.key] if self.key else stored, self.kind)
        except msgspec.ValidationError:
            return None

    def write(self, state: T) -> dict[str, Any]:
        """Return the state as JSON, for a `Choice` or a `Score`."""
        stored = msgspec.to_builtins(state, enc_hook=lambda number: number.tolist())
        return {self.key: stored} if self.key else stored


# What a suggestion expected to gain, which the stopping rules read. Runs of version 0.1 have no
# `chances`, and kept their chance of improvement here too.
EXPECTED_IMPROVEMENT = StateSlot(float, "ei")
RELEASED_IMPROVEMENT_CHANCE = StateSlot(float, "pi")
# The largest error in the figures of the robust design that a run was for, over the wanted error.
DESIGN_DOUBT = StateSlot(float, "design_doubt")
