"""The inputs that a model takes, and their map to the unit cube."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.inputs import Input
from surrogate_core.surrogates.designs.encoded import defaults_of, encoded_rows
from surrogate_core.surrogates.designs.named import design_rows


class Space(ABC):
    """Each input is described by plain data, which an exported model carries too."""

    @property
    @abstractmethod
    def descriptions(self) -> list[dict[str, Any]]:
        """One dict for each input, in the form that `encoded_rows` reads."""

    @property
    def has_own_names(self) -> bool:
        """Whether the names are the user's, and not made up for an array's columns."""
        return True

    @property
    def names(self) -> list[str]:
        return [item["name"] for item in self.descriptions]

    @property
    def labels(self) -> list[str]:
        """The names of the encoded columns."""
        return self.names

    @property
    @abstractmethod
    def ranges(self) -> list[str]:
        """The values that each input takes, in a few words."""

    def encode(self, X: Any) -> Array:
        """Return the (m, dimension) points for designs in any form that a model takes."""
        try:
            return encoded_rows(self.descriptions, self._rows(X))
        except ValueError as error:
            raise InputError(str(error)) from None

    def designs(self, X: Any) -> list[dict[str, Any]]:
        """Return a dict for each of the designs, which `encode` has accepted."""
        return [dict(zip(self.names, row, strict=True)) for row in self._rows(X).tolist()]

    def _rows(self, X: Any) -> Array:
        return design_rows(X, self.names, defaults_of(self.descriptions), self.has_own_names)

    def by_inputs(self, points: Array, slopes: Array) -> Array:
        """Turn slopes by the encoded columns into slopes by the inputs, in their own units."""
        found, column = np.zeros((len(points), len(self.names))), 0
        for j, item in enumerate(self.descriptions):
            if "choices" in item:
                found[:, j] = np.nan
                column += len(item["codes"][0])
            elif "span" in item:
                found[:, j] = slopes[:, column] / item["span"]
                if item["log"]:
                    found[:, j] /= np.exp(item["origin"] + item["span"] * points[:, column])
                column += 1
        return found


@dataclass(frozen=True)
class BoxSpace(Space):
    """Numeric inputs, mapped by (x − origin) / span. An array's columns have no `given_names`."""

    origin: Array
    span: Array
    given_names: tuple[str, ...] | None = None

    @property
    def has_own_names(self) -> bool:
        return self.given_names is not None

    @property
    def descriptions(self) -> list[dict[str, Any]]:
        names = self.given_names or [f"x{j + 1}" for j in range(len(self.span))]
        return [_number(*row, False) for row in zip(names, self.origin, self.span, strict=True)]

    @property
    def ranges(self) -> list[str]:
        ends = zip(self.origin, self.origin + self.span, strict=True)
        return [f"{low:g} to {high:g}" for low, high in ends]


@dataclass(frozen=True)
class ProblemSpace(Space):
    """The inputs of a study."""

    encoding: Encoding

    @cached_property
    def descriptions(self) -> list[dict[str, Any]]:
        return [self._described(item) for item in self.encoding.problem.inputs]

    @property
    def labels(self) -> list[str]:
        return self.encoding.labels

    @property
    def ranges(self) -> list[str]:
        return [item.describe() for item in self.encoding.problem.inputs]

    def _described(self, item: Input) -> dict[str, Any]:
        found = {"name": item.name} | self._coding(item)
        if item.is_chosen and item.condition:
            blank = self.encoding.encode_input(item.name, [None])[0]
            found |= {"when": item.condition.to_json(), "blank": blank}
        return found

    def _coding(self, item: Input) -> dict[str, Any]:
        if not item.is_chosen:
            sources = [self.encoding.problem.input(name) for name in item.references()]
            if len(sources) == 1 and sources[0].options:
                source = sources[0]
                pairs = [[key, item.default({source.name: key})] for key in source.options]
                return {"fixed": None, "follows": source.name, "values": pairs}
            return {"fixed": item.default({})}
        if item.bounds is None:
            codes = self.encoding.encode_input(item.name, item.options)
            return {"choices": item.options, "codes": codes}
        ends = np.array(item.bounds, dtype=float)
        low, high = np.log(ends) if item.is_log else ends
        # Where an input scatters, the cube reaches beyond its bounds.
        first, last = self.encoding.encode_input(item.name, ends)[:, 0]
        span = (high - low) / (last - first)
        return _number(item.name, low - first * span, span, item.is_log)


def _number(name: str, origin: float, span: float, log: bool) -> dict[str, Any]:
    return {"name": name, "log": log, "origin": origin, "span": span}
