"""The designs that a problem file wants to be run first."""

from pathlib import Path
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.encoding import Encoding, within_bounds
from surrogate_core.problem.region import Region
from surrogate_core.study.problem_file.section import Section


def read_starts(file: Section, here: Path, problem: Problem) -> tuple[dict[str, Any], ...]:
    """Read `starts`: a list of designs, or the name of a table that has one in each row."""
    given = file.values.get("starts", [])
    with file.blamed("starts"):
        if isinstance(given, str):
            from surrogate_core.tables import designs_in, read_table

            table = read_table(here / given.replace("{here}", str(here)))
            listed = designs_in(table, problem.inputs, [])
        else:
            listed = file.items("starts")
        if not all(isinstance(design, dict) for design in listed):
            raise InputError(
                'Give designs such as [{ width = 2 }], or a table such as "first.csv".'
            )
        return tuple(_checked(problem, design, number) for number, design in enumerate(listed, 1))


def _checked(problem: Problem, given: dict[str, Any], number: int) -> dict[str, Any]:
    design, encoding = problem.checked_design(given), Encoding(problem)
    if blanks := problem.blanks_in(design):
        raise InputError(f"Design {number} has no value for {blanks[0]!r}.")
    point = encoding.encode([design])
    for name, columns in encoding.columns.items():
        if not within_bounds(point[:, columns])[0]:
            raise InputError(
                f"Design {number} has {name} = {design[name]}, which is outside its bounds. "
                "Correct it, or widen the bounds."
            )
    if not Region(encoding).contains(point)[0]:
        raise InputError(f"Design {number} breaks a limit on the inputs. Correct or remove it.")
    return design
