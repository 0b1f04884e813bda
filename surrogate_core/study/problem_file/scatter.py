"""Scatter, uncertain inputs and correlations in a problem file."""

from collections.abc import Mapping
from typing import Any

from surrogate_core.problem.inputs import Uncertain
from surrogate_core.study.problem_file.section import Section


def read_scatter(item: Section) -> str:
    """Read `scatter = "± 0.1"`, a bare tolerance, or `{ distribution = "normal", sd = 0.03 }`."""
    given = item.values["scatter"]
    if isinstance(given, Mapping):
        return _as_text(item.section("scatter"))
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise item.wrong("scatter", 'text such as "± 0.1" or "± 5%"')
    return given if isinstance(given, str) else f"± {given}"


def read_uncertain(inputs: Section, name: str) -> Uncertain:
    """Read `{ distribution = "gumbel(mean=9, sd=2)" }`, whose figures may be keys of their own."""
    item = inputs.section(name)
    figures = {key: value for key, value in item.values.items() if key != "kind"}
    return Uncertain(name, _as_text(Section(item.name, figures)))


def read_correlations(file: Section) -> list[Any]:
    """Read `correlations = [["load", "wind", 0.5]]`, or a table with `load.wind = 0.5`."""
    if not isinstance(file.values.get("correlations"), Mapping):
        return file.items("correlations")
    table = file.section("correlations")
    rows = {first: table.section(first) for first in table}
    return [(first, second, row.number(second)) for first, row in rows.items() for second in row]


def _as_text(section: Section) -> str:
    family = section.text("distribution")
    figures = [f"{key}={value}" for key, value in section.values.items() if key != "distribution"]
    return f"{family}({'; '.join(figures)})" if figures else family
