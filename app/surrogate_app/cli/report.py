from pathlib import Path
from typing import Annotated

from typer import Option

from surrogate_app.cli.options import Goals, Methods, Seed
from surrogate_app.cli.printing import progress, write_file
from surrogate_app.cli.source import Source
from surrogate_core.errors import InputError


def report(
    *,
    to: Annotated[Path, Option(metavar="FILE", help="report.html, or analysis.py.")] = Path(
        "report.html"
    ),
    goals: Goals,
    methods: Methods,
    seed: Seed = 0,
    source: Source,
) -> None:
    """Write an HTML report that opens offline, or a Python script that repeats the analysis.

    TABLE may also be a .study file, which brings its own problem, methods and seed.
    """
    from surrogate_app.report.page import report_of
    from surrogate_app.report.script import script_of
    from surrogate_core.study import Study

    if to.suffix.lower() not in (".html", ".htm", ".py"):
        raise InputError(f"Cannot tell what to write to {to.name!r}. End the name in .html or .py.")
    if source.table.suffix != ".study":
        study = source.study(goals, methods, seed)
    elif (goals, methods, seed) == (Goals(), Methods(), 0) and not (source.inputs or source.ignore):
        study = Study.open(source.table, read_only=True)
    else:
        raise InputError("A study has its own problem, methods and seed. Leave those options out.")
    with progress("Writing the report"):
        snapshot, as_script = study.snapshot(), to.suffix.lower() == ".py"
        text = script_of(snapshot) if as_script else report_of(snapshot, source.table.stem)
    write_file(to, text)
