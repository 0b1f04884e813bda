"""The curves and the measurements of a problem file, and where a solver writes each output."""

from collections.abc import Mapping
from pathlib import Path

from surrogate_core.base.errors import InputError, unknown_name
from surrogate_core.evaluators.reading.sources import RULES, Source
from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.matches import Match
from surrogate_core.problem.outputs import Output
from surrogate_core.study.problem_file.section import Section

_FINDERS = ("pattern", "column", "json")
_SOURCE_KEYS = ("file", *_FINDERS, "along", "rule")


def read_outputs(file: Section) -> list[str | Output]:
    """Read `outputs`, a list of names or a table, and add the curves that the solver declares."""
    outputs: dict[str, str | Output] = {}
    if isinstance(file.values.get("outputs"), Mapping):
        for name in (table := file.section("outputs")):
            own = table.section(name, ("along", "low", "high"))
            ends = {key: own.number(key) for key in own if key != "along"}
            is_curve = "along" in own
            outputs[name] = (
                Curve(name, own.text("along"), **ends) if is_curve else Output(name, **ends)
            )
    else:
        outputs = {name: name for name in file.texts("outputs")}
    for name in (sources := file.section("solver").section("outputs")):
        own = sources.section(name, _SOURCE_KEYS)
        is_curve = own.values.get("rule", "curve" if "along" in own else "") == "curve"
        if is_curve and not isinstance(outputs.get(name), Output):
            along = own.values.get("along") if "column" in own else None
            outputs[name] = Curve(name, along) if isinstance(along, str) else Curve(name)
    return list(outputs.values())


def read_matches(file: Section, here: Path, outputs: list[str | Output]) -> list[Match]:
    """Read `[match.force]`, or `[[match.force]]` for several measurements of one output."""
    curves = {item.name: item.along for item in outputs if isinstance(item, Curve)}
    matches = []
    for name in (table := file.section("match")):
        for values in table.items(name):
            own = Section(table.path(name), values, ("file", "at", "measured", "noise"))
            with table.blamed(name):
                matches.append(_match(own, name, here, curves.get(name, ""), file))
    return matches


def read_sources(solver: Section, problem: Problem) -> dict[str, Source]:
    """Read `[solver.outputs]`. A curve in a table of `results` is found by its names."""
    table, results = solver.section("outputs"), solver.text("results", "")
    sources = {name: _source(table, name, problem, results) for name in table}
    if results and not results.lower().endswith(".json"):
        for name, curve in problem.curves.items():
            sources.setdefault(name, Source(results, column=name, along=curve.along, rule="curve"))
    return sources


def _match(own: Section, name: str, here: Path, along: str, file: Section) -> Match:
    if "file" not in own:
        if "measured" not in own:
            raise InputError('Give file = "test.csv", or the value, as in measured = 24.1.')
        return Match(name, **own.values)
    from surrogate_core.tables import measurements, read_table

    at, measured = (own.text(key) if key in own else None for key in ("at", "measured"))
    noise = own.values.get("noise")
    if noise is not None and not isinstance(noise, str):
        noise = own.number("noise")
    wanted = measurements.Wanted(name, along or at or "", at, measured, noise)
    table = read_table(here / own.text("file").replace("{here}", str(here)))
    if (
        not wanted.along
        and table.find(measured or name)
        and len(table) > 1
        and len(table.names) > 1
        and not measured
    ):
        raise InputError(
            f'If {name!r} is a curve, say so: outputs.{name} = {{ along = "time" }}. '
            f'If the rows are repeats of one number, add measured = "{name}".'
        )
    return measurements.read_matches(table, [wanted], file.named_texts("units"))[0][0]


def _source(table: Section, name: str, problem: Problem, results: str) -> Source:
    known = [*problem.reported_names, *(item.name for item in problem.inputs if item.is_recorded)]
    if name not in known:
        error = unknown_name("output", name, known)
        raise InputError(f"In [{table.name}]: {error} To record another, list it in `outputs`.")
    own, curve = table.section(name, _SOURCE_KEYS), problem.curves.get(name)
    finder, rule = own.one_of(*_FINDERS), own.text("rule", "curve" if curve else "last")
    if rule not in RULES or (rule == "curve") != bool(curve):
        raise own.wrong("rule", '"curve", as this is one' if curve else "last, first, max or min")
    if "along" in own and (not curve or finder == "pattern"):
        raise InputError(f"{own.path('along')!r} is only for a curve in columns or in JSON.")
    file = own.text("file", results)
    if finder == "pattern":
        if own.pattern("pattern").groups != (2 if curve else 1):
            groups = "two groups, for the position and the value" if curve else "one group"
            raise own.wrong("pattern", rf"a pattern with {groups}, such as (\S+)")
        return Source(file, pattern=own.text("pattern"), rule=rule)
    if finder == "json":
        if not own.text("json"):
            raise own.wrong("json", 'a path such as "totals.mass"')
        return Source(file, json=own.text("json"), along=own.text("along", ""), rule=rule)
    column = _column(own, "column")
    along = _column(own, "along") if "along" in own else curve.along if curve else ""
    if curve and "along" not in own and isinstance(column, int):
        along = 1
    return Source(file, column=column, along=along, rule=rule)


def _column(own: Section, key: str) -> str | int:
    value = own.values[key]
    if not (isinstance(value, str) and value.strip()) and not (type(value) is int and value > 0):
        raise own.wrong(key, "a column's header in quotes, or its number counted from 1")
    return value
