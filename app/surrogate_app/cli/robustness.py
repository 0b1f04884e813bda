"""`surrogate robustness`."""

from typing import Annotated, Any

from typer import Option

from surrogate_app.cli.design import DesignOptions
from surrogate_app.cli.options import AsJson, Goals, Methods, SurrogateSlug, assignments
from surrogate_app.cli.printing import (
    print_design_notes,
    print_json,
    print_notes,
    print_table,
    progress,
)
from surrogate_app.cli.source import Source

_COLUMNS = {
    "nominal": "as designed", "mean": "mean", "std": "deviation", "low": "95% from", "high": "to",
}  # fmt: skip
_CHANCES = {
    "chance": "meeting every limit",
    "chance_with_model_error": "the same, allowing for the model's error",
    "failure_chance": "a failed run",
}


def robustness(
    *,
    tolerance: Annotated[
        list[str], Option(metavar="X=SIZE", help="± in the input's units. Repeatable.")
    ],
    shape: Annotated[
        str, Option(metavar="KIND", help="normal: ± is three deviations; uniform: the two ends.")
    ] = "normal",
    as_json: AsJson = False,
    goals: Goals,
    chosen: DesignOptions,
    surrogate: SurrogateSlug = None,
    source: Source,
) -> None:
    """Say how a design's outputs scatter when its inputs miss their values."""
    from surrogate_core.explore.robustness import robustness as scattered
    from surrogate_core.models.chances import chance_text

    tolerances: dict[str, Any] = assignments("--tolerance", tolerance, "width=0.1")
    snapshot = source.whole(goals, Methods(surrogate=surrogate))
    with progress("Scattering the inputs"):
        design = chosen.design(snapshot)
        found = scattered(snapshot, design, tolerances, shape)
    print_design_notes(snapshot, list(found.outputs), design)
    print_notes(found.notes)
    outputs = {
        name: {key: getattr(cases, key) for key in _COLUMNS}
        for name, cases in found.outputs.items()
    }
    chances = {key: getattr(found, key) for key in _CHANCES}
    if as_json:
        print_json({"design": design, "outputs": outputs, "limits": found.limits} | chances)
        return
    print_table(
        ["output", *_COLUMNS.values()], [[n, *cases.values()] for n, cases in outputs.items()]
    )
    keys = list(_CHANCES)[0 if found.limits else -1 :]
    shown = [*found.limits.items(), *((_CHANCES[key], chances[key]) for key in keys)]
    print()
    print_table(
        ["chance of", ""], [(event, chance_text(chance, decimals=1)) for event, chance in shown]
    )
