"""`surrogate export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from surrogate_app.cli.options import Methods, Output, SurrogateSlug
from surrogate_app.cli.printing import print_notes, progress, write_file
from surrogate_app.cli.source import Source
from surrogate_core.errors import InputError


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
    from surrogate_core.analysis.export import to_json, to_module
    from surrogate_core.infill.notes import model_notes

    if to.suffix.lower() not in (".py", ".json"):
        raise InputError(f"Cannot tell what to write to {to.name!r}. End its name in .py or .json.")
    snapshot, output = source.snapshot(output, Methods(surrogate=surrogate))
    with progress("Fitting"):
        model = snapshot.model(output)
    print_notes(model_notes(snapshot, output))
    render = to_json if to.suffix.lower() == ".json" else to_module
    write_file(to, render(model, snapshot.encoding, output))
