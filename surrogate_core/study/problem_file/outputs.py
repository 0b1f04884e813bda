"""The curves and the measurements of a problem file, and where a solver writes each output."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from surrogate_core.base.errors import InputError, unknown_name
from surrogate_core.evaluators.reading.sources import RULES, Source
from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.matches import Match
from surrogate_core.problem.outputs import Output
from surrogate_core.study.problem_file.section import Section

if TYPE_CHECKING:
    from surrogate_core.tables.measurements import Wanted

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


def read_matches(
    file: Section, here: Path, outputs: list[str | Output]
) -> tuple[list[Match], list[str | Output]]:
    """Return the matches, and the outputs with any curve that only a measurement shows to be one.

    `match` is a table's name, or has `[match.force]`, or `[[match.force]]` for several.
    """
    if "match" not in file:
        return [], outputs
    from surrogate_core.tables.measurements import Wanted

    known = {
        name: Wanted(name, getattr(item, "along", ""))
        for item in [*outputs, *file.section("computed")]
        for name in [item if isinstance(item, str) else item.name]
    }
    found: list[tuple[Match, str]] = []
    if isinstance(file.values["match"], str):
        with file.blamed("match"):
            own = Section("match", {"file": file.text("match")})
            found += _from_table(own, list(known.values()), here, file)
    else:
        for name in (table := file.section("match")):
            for values in table.items(name):
                own = Section(table.path(name), values, ("file", "at", "measured", "noise"))
                with table.blamed(name):
                    if "file" in own:
                        found += _from_table(own, [known.get(name, Wanted(name))], here, file)
                    elif "measured" in own:
                        found.append((Match(name, **own.values), ""))
                    else:
                        raise InputError('Give file = "test.csv", or a value: measured = 24.1.')
    declared = {item.name for item in outputs if isinstance(item, Output)}
    curves = {match.name: along for match, along in found if along and match.name not in declared}
    listed = [item for item in outputs if item not in curves]
    return [match for match, _ in found], [*listed, *map(Curve, curves, curves.values())]


def read_sources(solver: Section, problem: Problem) -> dict[str, Source]:
    """Read `[solver.outputs]`. A curve in a table of `results` is found by its names."""
    table, results = solver.section("outputs"), solver.text("results", "")
    sources = {name: _source(table, name, problem, results) for name in table}
    if results and not results.lower().endswith(".json"):
        for name, curve in problem.curves.items():
            sources.setdefault(name, Source(results, column=name, along=curve.along, rule="curve"))
    return sources


def _from_table(
    own: Section, outputs: list["Wanted"], here: Path, file: Section
) -> list[tuple[Match, str]]:
    """Return the matches in a table, each with what it runs along."""
    from surrogate_core.tables import measurements, read_table

    table = read_table(here / own.text("file").replace("{here}", str(here)))
    at, measured = (own.text(key) if key in own else None for key in ("at", "measured"))
    noise = own.values.get("noise")
    noise = noise if noise is None or isinstance(noise, str) else own.number("noise")
    if at is None and measured is None:
        outputs = measurements.with_implied_curve(table, outputs)
    wanted = [
        replace(item, along=item.along or at or "", at=at, measured=measured, noise=noise)
        for item in measurements.found_in(table, outputs)
    ]
    matches = measurements.read_matches(table, wanted, file.named_texts("units"))[0]
    return [(match, item.along) for match, item in zip(matches, wanted, strict=True)]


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
