"""`surrogate suggest`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from surrogate_app.cli.options import Goals, Methods, Seed
from surrogate_app.cli.printing import print_csv, print_notes, progress, say, write_file
from surrogate_app.cli.source import Source
from surrogate_core.errors import InputError

if TYPE_CHECKING:
    from surrogate_core.study import Study


def suggest(
    *,
    goals: Goals,
    count: Annotated[int, Option("-n", "--count", help="How many runs.")] = 4,
    candidates: Annotated[
        Path | None, Option(metavar="TABLE", help="Choose only among these designs.")
    ] = None,
    to: Annotated[
        Path | None,
        Option(metavar="FILE", help="Also write all runs, in the table's style, as CSV or XLSX."),
    ] = None,
    seed: Seed = 0,
    methods: Methods,
    source: Source,
) -> None:
    """Suggest the next runs, as CSV.

    Fill in the outputs, add the rows to the table, and ask again.
    """
    from surrogate_core.study.importing import runs_file
    from surrogate_core.tables import runs_sheet

    if not goals.objectives():
        raise InputError("Name an output with --minimize, --maximize or --target.")
    if to and to.resolve() == source.table.resolve():
        raise InputError(
            "--to would overwrite the table, with its titles and formulas. Name a new file."
        )
    study = source.study(goals, methods, seed)
    if study.info["table"]["relations"] and not (source.lift_relations or candidates):
        say("To search beyond the relations among the inputs, pass --lift-relations.")
    if candidates:
        _offer(study, source.reading.designs(candidates, study.problem))
    with progress("Searching"):
        runs = study.ask(count)
    print_notes([*study.notes, *(f"Run {run.id}: {run.reason}" for run in runs)])
    if to:
        write_file(to, runs_file(study, xlsx=to.suffix.lower() == ".xlsx"))
    sheet = runs_sheet(study.problem, runs)
    print_csv(sheet.headers, sheet.rows)


def _offer(study: "Study", designs: list[dict[str, Any]]) -> None:
    """What was only guessed from the runs so far must not rule out a candidate."""
    from surrogate_core.tables.definitions import covering

    problem, report = study.problem, study.info["table"]
    inputs = [
        item
        if item.name in report["defined"]
        else covering(item, [one[item.name] for one in designs])
        for item in problem.inputs
    ]
    limits = [limit for limit in problem.limits if limit not in report["relations"]]
    study.configure(problem=replace(problem, inputs=inputs, limits=limits), candidates=designs)
