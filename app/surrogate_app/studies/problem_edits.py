"""A problem as a list of columns with roles, and the edits that a user can make to it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.problem.definition import Maximize, Minimize, Objective, Problem, Target
from surrogate_core.problem.inputs import (
    Category,
    Fixed,
    Input,
    Integer,
    Real,
    Sizes,
    finite_number,
)
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.tables import Choices, Sheet, Table, read_table
from surrogate_core.tables.roles.definitions import define_inputs

ROLES = ("Input", "Minimise", "Maximise", "Target", "Output", "Ignore")
KINDS = ("Real", "Integer", "Sizes", "Category", "Fixed")
SCALES = ("Linear", "Log")
_OBJECTIVE_ROLES = {Minimize: "Minimise", Maximize: "Maximise", Target: "Target"}
_MOST_SIZES = 100


@dataclass(frozen=True)
class Column:
    """As text. `values` is a step, the sizes, the choices, a fixed value or a target."""

    name: str
    role: str
    kind: str = ""
    low: str = ""
    high: str = ""
    scale: str = ""
    values: str = ""
    unit: str = ""


def typed_number(what: str, text: str) -> float:
    """A lone comma is a decimal mark, unless it might separate thousands."""
    plain = text.strip().replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", plain):
        raise InputError(f"{what}, {plain}, is ambiguous. Write it with a point, or no comma.")
    try:
        return finite_number(what, plain.replace(",", "."))
    except InputError:
        raise InputError(f"{what} must be a number, not {text!r}.") from None


def columns_of(snapshot: Snapshot) -> list[Column]:
    """Objectives first, then other outputs, inputs, and the columns that are not used."""
    problem = snapshot.problem
    columns = {name: Column(name, "Output") for name in problem.output_names}
    for one in problem.objectives:
        target = _text(one.value) if isinstance(one, Target) else ""
        columns[one.name] = Column(one.name, _OBJECTIVE_ROLES[type(one)], values=target)
    for name in problem.computed:
        columns[name] = replace(columns[name], kind="Formula")
    columns |= {item.name: _input_column(item) for item in problem.inputs}
    unused = dict.fromkeys(name for run in snapshot.runs for name in (*run.outputs, *run.extras))
    columns |= {name: Column(name, "Ignore") for name in unused if name not in columns}
    return [replace(one, unit=problem.units.get(name, "")) for name, one in columns.items()]


def with_cell(snapshot: Snapshot, name: str, field: str, text: str) -> Problem:
    """The problem with one field of one `Column` changed."""
    problem = snapshot.problem
    if field == "role":
        return with_role(snapshot, name, text)
    if field == "unit":
        return replace(problem, units={**problem.units, name: text.strip()})
    if name in problem.input_names:
        column = replace(_input_column(problem.input(name)), **{field: text})
        item = (
            _as_kind(snapshot, column) if field == "kind" else _input(column, problem.input(name))
        )
        if getattr(_input_column(item), field) == "" and text:
            raise InputError(f"{name!r} is of the type {column.kind}, which has no such setting.")
        return replace(
            problem, inputs=[item if one.name == name else one for one in problem.inputs]
        )
    if field == "values" and any(
        isinstance(one, Target) and one.name == name for one in problem.objectives
    ):
        target = Target(name, typed_number(f"The target of {name!r}", text))
        objectives = [target if one.name == name else one for one in problem.objectives]
        return replace(problem, objectives=objectives)
    raise InputError(f"Only inputs have that setting. To bound {name!r}, add a limit.")


def with_role(snapshot: Snapshot, name: str, role: str, *, sole: bool = False) -> Problem:
    """With `sole`, a new objective turns the others into plain outputs. `name` may be new."""
    problem = snapshot.problem
    inputs = [item for item in problem.inputs if item.name != name]
    objectives = [one for one in problem.objectives if one.name != name and not sole]
    goals = [one.name for one in objectives]
    outputs = [other for other in problem.measured_names if other not in (name, *goals)]
    computed = dict(problem.computed)
    if role in ("Input", "Ignore"):
        computed.pop(name, None)
    if role == "Input":
        inputs = (
            list(problem.inputs)
            if name in problem.input_names
            else [*inputs, _guess(snapshot, name)]
        )
    elif role == "Ignore":
        _check_unused(problem, name)
    else:
        _check_numeric(snapshot, name)
        if role != "Output":
            objectives.append(_objective(snapshot, name, role))
        elif name not in computed:
            outputs.append(name)
    if not objectives:
        raise InputError(f"{name!r} is the only objective. Choose another one first.")
    return replace(
        problem, inputs=inputs, objectives=objectives, outputs=outputs, computed=computed
    )


def with_limit(snapshot: Snapshot, text: str) -> Problem:
    problem, limit = snapshot.problem, _spelt(snapshot, text)
    return replace(problem, limits=list(dict.fromkeys([*problem.limits, limit])))


def without_limit(snapshot: Snapshot, text: str) -> Problem:
    """What the limit named is still modelled."""
    problem = snapshot.problem
    goals = [one.name for one in problem.objectives]
    outputs = [name for name in problem.measured_names if name not in goals]
    return replace(problem, limits=[one for one in problem.limits if one != text], outputs=outputs)


def with_formula(snapshot: Snapshot, text: str) -> Problem:
    """`text` is "name = formula"."""
    name, equals, formula = text.partition("=")
    name, problem = name.strip().strip("`"), snapshot.problem
    if not equals or not name:
        raise InputError("Write a computed output as name = formula, as in ratio = lift / drag.")
    if name not in problem.computed:
        _check_new(snapshot, name)
    return replace(problem, computed={**problem.computed, name: _spelt(snapshot, formula.strip())})


def with_new_column(snapshot: Snapshot, name: str, role: str) -> Problem:
    _check_new(snapshot, name.strip())
    return with_role(snapshot, name.strip(), role)


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else f"{value:.10g}"


def _input_column(item: Input) -> Column:
    column = Column(item.name, "Input", type(item).__name__)
    if isinstance(item, Category | Fixed):
        listed = item.choices if isinstance(item, Category) else [item.value]
        return replace(column, values="; ".join(map(_text, listed)))
    values = item.values if isinstance(item, Sizes) else [getattr(item, "step", None)]
    return replace(
        column,
        low=_text(item.low),
        high=_text(item.high),
        scale=SCALES[item.log],
        values="; ".join(map(_text, values)),
    )


def _input(column: Column, old: Input) -> Input:
    name, log = column.name, column.scale == "Log"
    parts = [part.strip() for part in column.values.split(";") if part.strip()]
    if isinstance(old, Category):
        known = {_text(choice): choice for choice in old.choices}
        return Category(name, [known.get(part, part) for part in parts])
    if isinstance(old, Fixed):
        text, what = column.values.strip(), f"The value of {name!r}"
        return Fixed(name, text if isinstance(old.value, str) else typed_number(what, text))
    if isinstance(old, Sizes):
        if (column.low, column.high) != (_text(old.low), _text(old.high)):
            raise InputError(f"The bounds of {name!r} follow its sizes. Change those.")
        return Sizes(name, [typed_number(f"Each size of {name!r}", part) for part in parts], log)
    # A bound that was not touched keeps the digits that its text leaves out.
    low, high = (
        end if text == _text(end) else typed_number(f"The {which} bound of {name!r}", text)
        for which, text, end in (("lower", column.low, old.low), ("upper", column.high, old.high))
    )
    if isinstance(old, Integer):
        return Integer(name, low, high, log)  # type: ignore[arg-type]
    step = typed_number(f"The step of {name!r}", column.values) if parts else None
    return Real(name, low, high, log, step=step)


def _as_kind(snapshot: Snapshot, column: Column) -> Input:
    name, old = column.name, snapshot.problem.input(column.name)
    if type(old).__name__ == column.kind:
        return old
    declared: list[Any]
    if isinstance(old, Category | Fixed):
        declared = list(old.choices) if isinstance(old, Category) else [old.value]
    else:
        declared = [old.low, old.high]
    seen = list(dict.fromkeys(_values(snapshot, name) or declared))
    if column.kind == "Fixed":
        best = snapshot.best()
        return Fixed(name, (best and best[0].inputs[name]) or seen[0])
    if column.kind in ("Category", "Sizes") and len(seen) > _MOST_SIZES:
        raise InputError(f"{name!r} takes {len(seen):,} values, too many to list.")
    if column.kind == "Category":
        return Category(name, sorted(seen, key=lambda value: (isinstance(value, str), value)))
    _check_numeric(snapshot, name, declared)
    log = column.scale == "Log"
    if column.kind == "Sizes":
        return Sizes(name, seen if len(seen) > 1 else declared, log)
    ends = declared if len(declared) > 1 else [*seen, *declared]
    low, high = min(ends), max(ends) if max(ends) > min(ends) else min(ends) + 1
    if column.kind == "Integer":
        return Integer(name, math.floor(low), math.ceil(high), log)
    return Real(name, low, high, log)


def _values(snapshot: Snapshot, name: str) -> list[Any]:
    found = (
        run.inputs.get(name, run.outputs.get(name, run.extras.get(name))) for run in snapshot.runs
    )
    return [value for value in found if value is not None]


def _guess(snapshot: Snapshot, name: str) -> Input:
    values = _values(snapshot, name)
    if not values:
        return Real(name, 0, 1)
    if all(isinstance(value, str) for value in values) and len(set(values)) <= _MOST_SIZES:
        return Category(name, sorted(set(values)))
    column = _table(["values"], [[value] for value in values]).columns[0]
    return define_inputs([replace(column, name=name)], Choices(), [])[0]


def _objective(snapshot: Snapshot, name: str, role: str) -> Objective:
    if role != "Target":
        return Minimize(name) if role == "Minimise" else Maximize(name)
    numbers = sorted(value for value in _values(snapshot, name) if not isinstance(value, str))
    return Target(name, numbers[len(numbers) // 2] if numbers else 0.0)


def _spelt(snapshot: Snapshot, text: str) -> str:
    """A formula in the columns' exact names, which it may give without their unit or case."""
    computed = snapshot.problem.computed
    names = [column.name for column in columns_of(snapshot) if column.name not in computed]
    table = _table(names, [[0] * len(names)])
    return Choices(limits=[text], computed=computed).spelt_as_in(table).limits[0]


def _table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    layout: dict[str, Any] = {"separator": ",", "decimal": ".", "header_row": 1, "units_row": 0}
    return read_table(Sheet(list(names), list(rows)).csv(), **layout)


def _check_new(snapshot: Snapshot, name: str) -> None:
    if any(column.name == name for column in columns_of(snapshot)):
        raise InputError(f"There is a column {name!r} already. Choose another name.")


def _check_numeric(snapshot: Snapshot, name: str, declared: Sequence[Any] = ()) -> None:
    values = list(declared) or _values(snapshot, name)
    words = [value for value in values if isinstance(value, str)]
    if words and (declared or len(words) == len(values)):
        raise InputError(f"{name!r} holds text such as {words[0][:40]!r}, not numbers.")


def _check_unused(problem: Problem, name: str) -> None:
    uses = {limit.text: limit.quantity for limit in problem.parsed_limits}
    uses |= {f"{other} = {one.text}": one for other, one in problem.formulas.items()}
    for text, expression in uses.items():
        if name in expression.names:
            raise InputError(f"{name!r} is used in {text!r}. Remove that first.")
