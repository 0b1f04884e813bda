"""`surrogate export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from surrogate_app.cli.options import Methods, Output, SurrogateSlug
from surrogate_app.cli.printing import (
    MOST_NAMED,
    check_destination,
    print_message,
    print_model_notes,
    progress,
    write_file,
)
from surrogate_app.cli.source import Source
from surrogate_core.base.errors import first_few


def export(
    *,
    output: Output,
    to: Annotated[Path, Option(metavar="FILE", help="model.py, or model.json.")],
    surrogate: SurrogateSlug = None,
    source: Source,
) -> None:
    """Write a fitted surrogate as a NumPy-only module or as JSON.

    The module's predict(X) takes rows in input order and returns the means.
    """
    from surrogate_core.export import to_json, to_module

    suffix = check_destination(to, (".py", ".json"), source.files)
    snapshot, output = source.snapshot(output, Methods(surrogate=surrogate))
    with progress("Fitting"):
        text = (to_json if suffix == ".json" else to_module)(snapshot, output=output)
    print_model_notes(snapshot, output)
    print_message(
        f"The model takes {first_few(snapshot.problem.input_names, MOST_NAMED)}, in that order."
    )
    write_file(to, text)
