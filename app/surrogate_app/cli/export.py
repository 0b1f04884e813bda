"""`surrogate export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from surrogate_app.cli.options import Methods, Output, SurrogateSlug
from surrogate_app.cli.printing import check_destination, print_notes, progress, say, write_file
from surrogate_app.cli.source import Source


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

    suffix = check_destination(to, (".py", ".json"), source.files)
    snapshot, output = source.snapshot(output, Methods(surrogate=surrogate))
    with progress("Fitting"):
        model = snapshot.model(output)
    print_notes(model_notes(snapshot, output))
    if parts := set(snapshot.problem.measured_in([output])) - {output}:
        say(
            f"This model is fitted to the computed values of {output}, so it differs from "
            f"`predict`. For the same numbers, export {' and '.join(sorted(parts))}, and apply "
            "the formula."
        )
    render = to_json if suffix == ".json" else to_module
    say(f"The model takes {', '.join(snapshot.problem.input_names)}, in that order.")
    write_file(to, render(model, snapshot.encoding, output))
