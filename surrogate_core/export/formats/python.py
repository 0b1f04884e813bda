"""A Python module that needs only NumPy. It carries the code that the live model runs."""

import keyword
import sys
from dataclasses import dataclass
from typing import Any

from surrogate_core.export import standalone
from surrogate_core.export.bundle import bundled
from surrogate_core.export.exported import Exported
from surrogate_core.export.formats.base import File, FormatWithErrors
from surrogate_core.export.formats.json_file import as_json, kinds_in, model_text
from surrogate_core.export.wording import ORIGIN, description_lines
from surrogate_core.surrogates.formula import NODES

# The user's text reaches the module only as quoted JSON, and as printable comments.
_MODULE = '''"""{origin} It needs only NumPy.

predict(X)         The predictions: one for each design, or a row of them for several outputs.
predict_std(X)     Their standard errors, or NaN for an output that has no error estimate.
outside_bounds(X)  True for each design outside the bounds, whose prediction is an extrapolation.
self_test()        True if this module gives the results that the model gave at its test points.

X has a row for each design, with the values of INPUTS in that order and in their own units. It may
also be a DataFrame or a dict with those names. UNITS, BOUNDS and ACCURACY are dicts by name.
"""

{description}

import json
{source}


NODES = {{{nodes}}}
MODEL = json.loads(
{model}
)
ERROR_PROGRAM = json.loads(
{errors}
)
ABOUT = MODEL["about"]
INPUTS = [item["name"] for item in ABOUT["inputs"]]
OUTPUTS = [item["name"] for item in ABOUT["outputs"]]
{one_output}
UNITS = {{item["name"]: item.get("unit", "") for item in ABOUT["inputs"] + ABOUT["outputs"]}}
BOUNDS = {{
    item["name"]: item["choices"] if "choices" in item else (item.get("low"), item.get("high"))
    for item in ABOUT["inputs"]
}}
ACCURACY = {{item["name"]: item for item in ABOUT["outputs"]}}
TEST_INPUTS, TEST_OUTPUTS = ABOUT["test_inputs"], ABOUT["test_outputs"]


def predict(X):
    return predict_rows(MODEL, X)


def predict_std(X):
    if ERROR_PROGRAM is None:
        return predict(X) * np.nan
    return errors_of_rows(MODEL, ERROR_PROGRAM, X)


def outside_bounds(X):
    return rows_outside(MODEL, X)


def self_test():
    tolerances = [item["tolerance"] for item in ABOUT["outputs"]]
    return all(
        (abs(predict([design]).ravel() - expected) <= tolerances).all()
        for design, expected in zip(TEST_INPUTS, TEST_OUTPUTS)
    )
'''


@dataclass(frozen=True, kw_only=True)
class Python(FormatWithErrors):
    slug = "python"
    title = "Python"
    summary = "A module that needs only NumPy."
    source = "Python 3.11, NumPy 2"
    suffix = ".py"
    usage = "from {name} import predict"
    reserved = frozenset({"numpy", *keyword.kwlist, *sys.stdlib_module_names})

    def write(self, exported: Exported) -> File:
        errors = self.errors_of(exported)
        notes = exported.about["notes"] + errors.notes
        used = {kind: NODES[kind] for kind in sorted(kinds_in(exported.tree) & set(NODES))}
        entries: list[Any] = [
            standalone.predict_rows,
            standalone.rows_outside,
            standalone.errors_of_rows,
        ]
        lines = description_lines(exported.about, notes, "[{}]", "[{}]", 0, "None")
        text = _MODULE.format(
            origin=ORIGIN,
            description="\n".join(f"# {line}".rstrip() for line in lines),
            source=bundled([*entries, *used.values()], supplied={"NODES"}),
            nodes=", ".join(f"{kind!r}: {function.__name__}" for kind, function in used.items()),
            model=_quoted(model_text(exported)),
            errors=_quoted(as_json(errors.program)),
            one_output="OUTPUT = OUTPUTS[0]\n" * (len(exported.outputs) == 1),
        )
        return File(text.encode(), notes)


def _quoted(text: str) -> str:
    return "\n".join(f"    {text[at : at + 90]!r}" for at in range(0, len(text), 90))
