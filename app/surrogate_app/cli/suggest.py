from pathlib import Path
from typing import Annotated

from typer import Option

from surrogate_app.cli.options import Goals, Methods, Seed
from surrogate_app.cli.printing import print_csv, print_notes, progress, write_file
from surrogate_app.cli.source import Source
from surrogate_core.errors import InputError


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
    if candidates:
        study.configure(candidates=source.reading.designs(candidates, study.problem))
    with progress("Searching"):
        runs = study.ask(count)
    print_notes([*study.notes, *(f"Run {run.id}: {run.reason}" for run in runs)])
    if to:
        write_file(to, runs_file(study, xlsx=to.suffix.lower() == ".xlsx"))
    sheet = runs_sheet(study.problem, runs)
    print_csv(sheet.headers, sheet.rows)
