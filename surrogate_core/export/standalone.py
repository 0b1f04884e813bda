"""From rows in the user's units to an exported model's predictions, with NumPy alone."""

from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.surrogates.designs.encoded import defaults_of, encoded_rows, input_values
from surrogate_core.surrogates.designs.named import design_rows
from surrogate_core.surrogates.formula import evaluate


def predict_rows(model: dict[str, Any], X: Any) -> Array:
    inputs = model["inputs"]
    names = [item["name"] for item in inputs]
    # Older files do not say whether their names are the user's, but made-up ones are x1, x2...
    by_name = model.get("by_name", names != [f"x{j + 1}" for j in range(len(names))])
    rows = design_rows(X, names, defaults_of(inputs), by_name)
    for name, value in model.get("assumes", {}).items():
        _check_assumed(name, value, rows[:, names.index(name)].tolist())
    return _computed(model, rows) if "formulas" in model else _means(model, inputs, rows)


def _check_assumed(name: str, assumed: Any, values: list[Any]) -> None:
    """Refuse a value of an input whose effect the study knows, but the exported model does not."""
    for value in values:
        if str(value) in ("None", "nan", "<NA>", "", str(assumed)):
            continue
        are_numbers = isinstance(value, int | float) and isinstance(assumed, int | float)
        if not (are_numbers and np.isclose(value, assumed, rtol=1e-3, atol=0)):
            held = "the average block" if assumed is None else repr(assumed)
            raise ValueError(
                f"This model predicts only with {name!r} at {held}, not at {value!r}. "
                "Leave that input out or blank, or predict from the study."
            )


def _means(fitted: dict[str, Any], inputs: list[dict[str, Any]], rows: Array) -> Array:
    mean, size = _with_arrays(fitted["mean"]), fitted["block"]
    values = np.empty(len(rows))
    for start in range(0, len(rows), size):
        points = encoded_rows(inputs, rows[start : start + size])
        values[start : start + size] = evaluate(mean, points)
    return values


def _computed(model: dict[str, Any], rows: Array) -> Array:
    """Evaluate each formula in turn, over the inputs and the predicted measured outputs."""
    inputs = model["inputs"]
    known = input_values(inputs, rows)
    known |= {part["output"]: _means(part, inputs, rows) for part in model["measured"]}
    for formula in model["formulas"]:
        known[formula["output"]] = _worked_out(formula["steps"], known)
    values = np.full(len(rows), known[model["output"]])
    return values.clip(*model["range"]) if "range" in model else values


def _worked_out(steps: list[Any], known: dict[str, Any]) -> Array:
    """Evaluate a formula in postfix order. Undefined results are NaN or infinite."""
    stack: list[Array] = []
    for kind, value in steps:
        if kind != "apply":
            stack.append(np.asarray(known[value] if kind == "column" else value, dtype=float))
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
