"""One run of the simulation: its design, its results and its state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

NO_RESULTS = "No output has a value."


class State(StrEnum):
    PENDING = "pending"
    DONE = "done"
    FAILED = "failed"
    EXCLUDED = "excluded"


@dataclass(frozen=True)
class Run:
    """A run, in the user's names and units.

    inputs: every input; None where one was left blank.
    outputs: the finite results only, so a done run may lack some.
    reason: why the run was suggested.
    failure, log: why it failed, and the end of the solver's output.
    predicted: output → (mean, standard deviation or None) when it was suggested.
    gradients: output → input → derivative. hessians: output → input → input → derivative.
    fidelity: the index of its level, cheapest first; None is the most accurate.
    extras: the other columns of the user's table, such as an ID or a note.
    memo: what the strategy needs in order to carry on from this run.
    """

    id: int
    inputs: dict[str, Any]
    outputs: dict[str, float] = field(default_factory=dict)
    state: State = State.PENDING
    reason: str = ""
    failure: str = ""
    log: str = field(default="", repr=False)
    predicted: dict[str, tuple[float, float | None]] = field(default_factory=dict, repr=False)
    gradients: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    hessians: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict, repr=False)
    fidelity: int | None = None
    extras: dict[str, Any] = field(default_factory=dict, repr=False)
    memo: dict[str, Any] = field(default_factory=dict, repr=False)

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value not in ("", {}, None)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Run":
        predicted = {name: tuple(pair) for name, pair in stored.get("predicted", {}).items()}
        parts: dict[str, Any] = {**stored, "state": State(stored["state"]), "predicted": predicted}
        return cls(**parts)
