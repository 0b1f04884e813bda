"""What is varied, what is wanted and what must hold, in the user's names and units."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, field
from functools import cached_property
from typing import Any

from surrogate_core.base.errors import InputError, nearest_name, unknown_name
from surrogate_core.problem.expressions import Expression, parse_expression, quote_known_names
from surrogate_core.problem.inputs import (
    Category,
    Fixed,
    Input,
    Integer,
    Real,
    Sizes,
    finite_number,
)
from surrogate_core.problem.limits import Limit, parse_limit


@dataclass(frozen=True)
class Minimize:
    name: str

    def loss(self, value: Any) -> Any:
        """The output as a number to make small."""
        return value


@dataclass(frozen=True)
class Maximize:
    name: str

    def loss(self, value: Any) -> Any:
        return -value


@dataclass(frozen=True)
class Target:
    """Bring an output as close to `value` as possible."""

    name: str
    value: float

    def __post_init__(self) -> None:
        vars(self).update(value=finite_number(f"The target of {self.name!r}", self.value))

    def loss(self, value: Any) -> Any:
        return abs(value - self.value)


Objective = Minimize | Maximize | Target


@dataclass(frozen=True)
class Fidelity:
    """One level of a simulation, and the relative cost of a run at it."""

    name: str
    cost: float = 1.0

    def __post_init__(self) -> None:
        cost = finite_number(f"The cost of level {self.name!r}", self.cost)
        if cost <= 0:
            raise InputError(f"The cost of level {self.name!r} must be above 0.")
        vars(self).update(name=str(self.name), cost=cost)


_KINDS = {
    kind.__name__.lower(): kind
    for kind in (Real, Integer, Sizes, Category, Fixed, Minimize, Maximize, Target)
}


@dataclass(frozen=True)
class Problem:
    """Inputs, objectives and limits.

    `outputs` names results that are modelled although no objective or limit uses them.
    `computed` maps a name to a formula over other columns. `fidelities` lists the levels of the
    simulation, cheapest first. `units` maps a name to the unit shown beside it.
    """

    inputs: Sequence[Input]
    objectives: Sequence[Objective]
    limits: Sequence[str] = ()
    _: KW_ONLY
    outputs: Sequence[str] = ()
    computed: Mapping[str, str] = field(default_factory=dict)
    fidelities: Sequence[Fidelity] = ()
    units: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self).update(
            inputs=checked_items("inputs", self.inputs, Input),
            objectives=checked_items("objectives", self.objectives, Objective),
            limits=checked_items("limits", self.limits, str),
            outputs=checked_items("outputs", self.outputs, str),
            fidelities=checked_items("fidelities", self.fidelities, Fidelity),
            computed=_named_texts("computed", self.computed),
            units=_named_texts("units", self.units),
        )
        self._check_names()
        for expression in (*self.formulas.values(), *(one.quantity for one in self.parsed_limits)):
            self._check_expression(expression)
        for limit in self.output_limits:
            if limit.low == limit.high:
                raise InputError(
                    f"The limit {limit.text!r} asks an output for an exact value. "
                    "Add a tolerance, as in 'flow == 5 +- 0.1'."
                )

    @cached_property
    def input_names(self) -> tuple[str, ...]:
        return tuple(item.name for item in self.inputs)

    @cached_property
    def output_names(self) -> tuple[str, ...]:
        """Every output, computed ones included, objectives first."""
        used = [limit.quantity for limit in self.parsed_limits] + list(self.formulas.values())
        names = [objective.name for objective in self.objectives]
        names += [name for expression in used for name in expression.names]
        names += [*self.outputs, *self.computed]
        return tuple(name for name in dict.fromkeys(names) if name not in self.input_names)

    @cached_property
    def measured_names(self) -> tuple[str, ...]:
        """The outputs that a run has to report."""
        return tuple(name for name in self.output_names if name not in self.computed)

    @cached_property
    def formulas(self) -> dict[str, Expression]:
        return {name: parse_expression(self._quoted(text)) for name, text in self.computed.items()}

    @cached_property
    def parsed_limits(self) -> tuple[Limit, ...]:
        return tuple(parse_limit(self._quoted(text)) for text in self.limits)

    @cached_property
    def input_limits(self) -> tuple[Limit, ...]:
        """The limits that need no run to check, which plans and suggestions obey exactly."""
        return tuple(one for one in self.parsed_limits if not self.measured_in(one.quantity.names))

    @cached_property
    def output_limits(self) -> tuple[Limit, ...]:
        return tuple(one for one in self.parsed_limits if self.measured_in(one.quantity.names))

    def measured_in(self, names: Sequence[str]) -> tuple[str, ...]:
        """The measured outputs on which these columns depend."""
        needed = self.used_by(names)
        return tuple(name for name in self.measured_names if name in needed)

    def used_by(self, names: Sequence[str]) -> set[str]:
        """These columns, and all that their formulas use, directly or not."""
        needed = set(names)
        for name, formula in reversed(self.formulas.items()):
            if name in needed:
                needed.update(formula.names)
        return needed

    def with_computed(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        """`columns` plus each computed output whose ingredients are all there."""
        known = {name: value for name, value in columns.items() if name not in self.computed}
        for name, formula in self.formulas.items():
            if all(ingredient in known for ingredient in formula.names):
                known[name] = formula(known)
        return known

    def input(self, name: str) -> Input:
        if name not in self.input_names:
            raise unknown_name("input", name, self.input_names)
        return self.inputs[self.input_names.index(name)]

    def label(self, name: str) -> str:
        """A name with its unit, for an axis."""
        unit = self.units.get(name)
        return f"{name} [{unit}]" if unit and f"[{unit}]" not in name else name

    def to_json(self) -> dict[str, Any]:
        def tagged(item: Any) -> dict[str, Any]:
            return {"kind": type(item).__name__.lower()} | asdict(item)

        return asdict(self) | {
            "inputs": [tagged(item) for item in self.inputs],
            "objectives": [tagged(item) for item in self.objectives],
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Problem":
        def untagged(item: Mapping[str, Any]) -> Any:
            return _KINDS[item["kind"]](**{key: item[key] for key in item if key != "kind"})

        parts: dict[str, Any] = dict(stored) | {
            "inputs": [untagged(item) for item in stored["inputs"]],
            "objectives": [untagged(item) for item in stored["objectives"]],
            "fidelities": [Fidelity(**level) for level in stored.get("fidelities", ())],
        }
        return cls(**parts)

    @property
    def _declared_names(self) -> list[str]:
        objectives = [objective.name for objective in self.objectives]
        return [*self.input_names, *objectives, *self.outputs, *self.computed]

    def _quoted(self, text: str) -> str:
        return quote_known_names(text, self._declared_names)

    def _check_names(self) -> None:
        if all(isinstance(item, Fixed) for item in self.inputs):
            raise InputError("The problem has no input that varies. Add one.")
        if not self.objectives:
            raise InputError(
                "The problem has no objective. Name an output to minimise or maximise."
            )
        for name in self._declared_names:
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"{name!r} cannot name an input or output. Use some text.")
        objectives = [objective.name for objective in self.objectives]
        others = [name for name in {*self.outputs, *self.computed} if name not in objectives]
        for name, count in Counter([*self.input_names, *objectives, *others]).items():
            if count > 1:
                raise InputError(f"{name!r} is used twice as an input or output. Give it one role.")
        for name, count in Counter(level.name for level in self.fidelities).items():
            if count > 1:
                raise InputError(f"Two fidelity levels are called {name!r}. Rename one.")
        order = list(self.computed)
        for position, (name, formula) in enumerate(self.formulas.items()):
            if later := set(formula.names) & set(order[position:]):
                raise InputError(f"{name!r} uses {min(later)!r}, which must be computed before it.")

    def _check_expression(self, expression: Expression) -> None:
        among_inputs = any(name in self.input_names for name in expression.names)
        for name in expression.names:
            if name in self.input_names:
                if not _is_numeric(self.input(name)):
                    raise text_in_formula(name)
            elif name not in self._declared_names:
                meant = nearest_name(name, self._declared_names, cutoff=0.74)
                if meant and looks_misspelt(name, meant, among_inputs):
                    raise InputError(
                        f"{expression.text!r} names {name!r}, which is no input or objective. "
                        f"Did you mean {meant!r}? If it is another output, list it in `outputs`."
                    )


def box_problem(bounds: Any) -> Problem:
    """The problem of minimising `y` over real inputs x1, x2, … within `bounds`."""
    try:
        pairs = [(low, high) for low, high in bounds]
    except (TypeError, ValueError):
        raise InputError("Give bounds as a (low, high) pair for each input.") from None
    inputs = [Real(f"x{j + 1}", low, high) for j, (low, high) in enumerate(pairs)]
    return Problem(inputs, [Minimize("y")])


def text_in_formula(name: str) -> InputError:
    return InputError(
        f"{name!r} holds text, so no limit or formula can use it. "
        "To search only some of its choices, list just those."
    )


def looks_misspelt(name: str, meant: str, among_inputs: bool = False) -> bool:
    """Whether letters are swapped, doubled or missing; beside other inputs, also if one is wrong.

    Any new name in a limit is an output, so this is strict: `weight` beside `height` is no slip.
    """
    name, meant = name.casefold(), meant.casefold()
    slips = [
        *(Counter(name) - Counter(meant)).elements(),
        *(Counter(meant) - Counter(name)).elements(),
    ]
    return (
        name[0] == meant[0]
        and max(len(name), len(meant)) >= 4
        and len(slips) <= 1 + among_inputs
        and all(map(str.isalpha, slips))
        and list(filter(str.isdigit, name)) == list(filter(str.isdigit, meant))
    )


def _is_numeric(item: Input) -> bool:
    values: Sequence[Any] = [math.nan]
    if isinstance(item, Category | Fixed):
        values = item.choices if isinstance(item, Category) else [item.value]
    return not any(isinstance(value, str) for value in values)


def _named_texts(what: str, given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping) or not all(isinstance(one, str) for one in given.values()):
        raise InputError(f"The problem's {what} must be a dict of names and texts, not {given!r}.")
    return dict(given)


def checked_items(what: str, items: Any, kind: Any) -> tuple[Any, ...]:
    """A list of things of one kind, for which a single one may stand."""
    if isinstance(items, str | kind) or not hasattr(items, "__iter__"):
        items = [items]
    listed = tuple(items)
    for item in listed:
        if not isinstance(item, kind):
            kinds = " or ".join(one.__name__ for one in getattr(kind, "__args__", [kind]))
            raise InputError(f"The {what} must each be a {kinds}, not {item!r}.")
    return listed
