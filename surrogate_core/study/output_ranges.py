"""Giving physical ranges to the outputs of a problem that was read from a table."""

from collections.abc import Sequence
from dataclasses import replace

from surrogate_core.base.errors import InputError, first_few
from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.outputs import Output
from surrogate_core.tables import Interpretation, Table


def with_output_ranges(
    found: Interpretation, table: Table, outputs: Sequence[Output]
) -> Interpretation:
    """Return the interpretation with these ranges, and a note on any results that lie outside."""
    problem, notes, ranged = found.problem, list(found.notes), dict[str, Output]()
    for output in outputs:
        is_named = output.name in (*problem.computed, *problem.curves)
        name = output.name if is_named else table.column(output.name).name
        if name in problem.curves:
            ranged[name] = replace(problem.curves[name], low=output.low, high=output.high)
            continue
        if isinstance(output, Curve):
            raise InputError(f"{name!r} does not change along {output.along!r}, so it is no curve.")
        if name not in problem.measured_names:
            raise InputError(
                f"A physical range is for a measured output ({first_few(problem.measured_names)}), "
                f"and {name!r} is not one. An input has bounds instead."
            )
        if name in ranged:
            raise InputError(f"{name!r} has two ranges. Keep one.")
        ranged[name], (low, high) = replace(output, name=name), output.range
        results = [run.outputs[name] for run in found.runs if name in run.outputs]
        if outside := [f"{value:g}" for value in results if not low <= value <= high]:
            notes.append(
                f"{name!r} should be {output.describe()}, but has the results "
                f"{first_few(outside)}. They are kept, and predictions stay within the range."
            )
    if not ranged:
        return found

    listed = [ranged.pop(getattr(item, "name", str(item)), item) for item in problem.outputs]
    listed += ranged.values()
    return replace(found, problem=replace(problem, outputs=listed), notes=notes)
