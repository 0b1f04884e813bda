"""What the Model tab's views share."""

from surrogate_app.elements import number
from surrogate_app.views.base import View
from surrogate_core.analysis.validation import Validation

MEASURES = {
    "nrmse": "NRMSE",
    "nemax": "NEMAX",
    "r2": "R²",
    "coverage": "95% coverage",
    "ks_d": "K–S distance",
}


def measures_of(validation: Validation) -> dict[str, str]:
    values = validation.measures
    shown = {title: number(values[name], 3) for name, title in MEASURES.items()}
    if values["coverage"] is not None:
        shown[MEASURES["coverage"]] = f"{values['coverage']:.0%}"
    return shown


def modelled_output(view: View) -> str | None:
    """The chosen output, if it has a model of its own; if not, the view says why."""
    output, problem = view.session.output, view.session.snapshot.problem
    if output in problem.computed:
        view.show_empty(
            f"{output} is computed exactly",
            f"It is {problem.computed[output]}. Choose a measured output in the sidebar.",
        )
        return None
    return output if view.has_results() else None
