"""The JSON form of the parts of a problem."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any, ClassVar, TypeVar

from surrogate_core.base.errors import unknown_name


@dataclass(frozen=True)
class Stored:
    """A dataclass that is stored as its `kind` and the fields that differ from their defaults."""

    kind: ClassVar[str]

    def to_json(self) -> dict[str, Any]:
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {"kind": self.kind} | {
            field.name: value.to_json() if hasattr(value, "to_json") else value
            for field, value in values
            if field.default is MISSING or value != field.default
        }


T = TypeVar("T", bound=Stored)


def from_json(what: str, stored: Mapping[str, Any], kinds: Iterable[type[T]]) -> T:
    by_kind = {kind.kind: kind for kind in kinds}
    if stored["kind"] not in by_kind:
        raise unknown_name(f"kind of {what}", stored["kind"], by_kind)
    return by_kind[stored["kind"]](**{key: stored[key] for key in stored if key != "kind"})
