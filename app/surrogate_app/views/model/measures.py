"""The measures of accuracy, as the Model tab shows them."""

from surrogate_app.widgets.elements import number
from surrogate_core.models.validation import Validation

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
