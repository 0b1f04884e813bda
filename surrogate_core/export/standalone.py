"""From rows in the user's units to an exported model's predictions, with NumPy alone.

A model is a dict. It describes its "inputs", and names its "output" or its "outputs". If these are
one measured output, the dict is itself that output's part: a "mean" tree, with an "adjustment" for
any recorded inputs. Otherwise it lists the parts that are "measured", and the "formulas" over them.
"""

from typing import Any

import numpy as np

from surrogate_core.export.coded import CodedInputs, coded_rows, variable_of
from surrogate_core.export.program.running import run_program
from surrogate_core.numerics import Array
from surrogate_core.surrogates.designs.encoded import defaults_of, encoded_rows
from surrogate_core.surrogates.designs.named import design_rows
from surrogate_core.surrogates.formula import evaluate


def predict_rows(model: dict[str, Any], X: Any) -> Array:
    """Return (m,) predictions, or (m, outputs) if the model has several."""
    rows = _rows(model, X)
    points, parts = encoded_rows(model["inputs"], rows), measured_parts(model)
    is_plain = "formulas" not in model and not any("adjustment" in part for part in parts)
    coded = None if is_plain else _coded(model, rows)
    measured = {part["output"]: _means(part, points, coded) for part in parts}
    columns = [np.full(len(rows), values) for values in output_values(model, coded, measured)]
    return np.column_stack(columns) if "outputs" in model else columns[0]


def rows_outside(model: dict[str, Any], X: Any) -> Array:
    """Return whether each design lies outside the bounds, or is one that the model cannot take."""
    rows = _rows(model, X)
    return np.full(len(rows), _coded(model, rows).outside(), dtype=bool)


def errors_of_rows(model: dict[str, Any], program: Any, X: Any) -> Array:
    """Return the standard errors that a program gives, in the shape of the predictions."""
    rows = _rows(model, X)
    encoded_rows(model["inputs"], rows)
    found = run_program(program, coded_rows(_variables(model), rows))
    return found if "outputs" in model else found[:, 0]


def measured_parts(model: dict[str, Any]) -> list[dict[str, Any]]:
    return model.get("measured", [model])


def output_values(model: dict[str, Any], coded: Any, measured: dict[str, Any]) -> list[Any]:
    """Return each output's values, from those of the measured ones."""
    known, ranges = with_computed(model, coded, measured), model.get("ranges", {})
    return [
        np.clip(known[name], *ranges[name]) if name in ranges else known[name]
        for name in model.get("outputs") or [model["output"]]
    ]


def with_computed(model: dict[str, Any], coded: Any, measured: dict[str, Any]) -> dict[str, Any]:
    """Evaluate each formula in turn, over the inputs and these values of the measured outputs."""
    known = dict(measured)
    for formula in model.get("formulas", ()):
        for kind, name in formula["steps"]:
            if kind == "column" and name not in known:
                known[name] = coded.in_formula(name, model.get("stand_ins", {}).get(name, np.nan))
        known[formula["output"]] = _worked_out(formula["steps"], known)
    return known


def adjusted_mean(adjustment: dict[str, Any], mean: Any, effect: Any) -> Any:
    """Move a mean by the effect of a design's conditions. It may then lie outside its range."""
    if adjustment["log"]:
        return mean * np.exp(effect)
    return np.maximum(mean + effect, 1e-3 * mean) if adjustment["positive"] else mean + effect


def _rows(model: dict[str, Any], X: Any) -> Array:
    names = [item["name"] for item in model["inputs"]]
    # Older files do not say whether their names are the user's, but made-up ones are x1, x2...
    by_name = model.get("by_name", names != [f"x{j + 1}" for j in range(len(names))])
    return design_rows(X, names, defaults_of(model["inputs"]), by_name)


def _variables(model: dict[str, Any]) -> list[dict[str, Any]]:
    return model["about"]["inputs"] if "about" in model else list(map(variable_of, model["inputs"]))


def _coded(model: dict[str, Any], rows: Array) -> CodedInputs:
    variables = _variables(model)
    return CodedInputs(model["inputs"], variables, coded_rows(variables, rows).T)


def _means(part: dict[str, Any], points: Array, coded: Any) -> Array:
    means = _in_blocks(part["mean"], points, part["block"])
    if "adjustment" not in part:
        return means
    adjustment = part["adjustment"]
    columns = np.column_stack([points, *coded.covariate_columns(adjustment["covariates"])])
    effects = _in_blocks(adjustment["effect"], columns, part["block"])
    return np.clip(adjusted_mean(adjustment, means, effects), *adjustment["range"])


def _in_blocks(node: dict[str, Any], points: Array, size: int) -> Array:
    node, values = _with_arrays(node), np.empty(len(points))
    for start in range(0, len(points), size):
        values[start : start + size] = evaluate(node, points[start : start + size])
    return values


def _worked_out(steps: list[Any], known: dict[str, Any]) -> Any:
    """Evaluate a formula in postfix order. Undefined results are NaN or infinite."""
    stack: list[Any] = []
    for kind, value in steps:
        if kind != "apply":
            given = known[value] if kind == "column" else value
            stack.append(float(given) if isinstance(given, int) else given)
            continue
        function = vars(np).get(value)
        # A file may come from anywhere, so it can call nothing but arithmetic.
        if not isinstance(function, np.ufunc):
            raise KeyError(value)
        with np.errstate(all="ignore"):
            stack[-function.nin :] = [function(*stack[-function.nin :])]
    return stack.pop()


def _with_arrays(tree: Any) -> Any:
    """Turn lists of numbers into arrays once, and not once for each block of points."""
    if isinstance(tree, dict):
        return {key: _with_arrays(value) for key, value in tree.items()}
    if not isinstance(tree, list) or not tree:
        return tree
    return [_with_arrays(node) for node in tree] if isinstance(tree[0], dict) else np.array(tree)
