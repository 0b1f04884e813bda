"""From rows in the user's units to an exported model's predictions, with NumPy alone."""

from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.surrogates.formula import evaluate


def predict_rows(model: dict[str, Any], X: Any) -> Array:
    inputs = model["inputs"]
    rows = X if isinstance(X, np.ndarray) else np.array(X, dtype=object)
    if rows.ndim < 2:
        rows = rows.reshape((-1, 1) if len(inputs) == 1 else (1, -1))
    if rows.ndim > 2 or rows.shape[1] != len(inputs):
        names = [item["name"] for item in inputs]
        more = f" and {len(names) - 20} more" if len(names) > 20 else ""
        raise ValueError(
            f"Give rows of {len(names)} values, for {names[:20]}{more}; the shape is {rows.shape}."
        )
    return _computed(model, rows) if "formulas" in model else _means(model, inputs, rows)


def scaled(values: Any, log: bool) -> Array:
    numbers = np.array(values, dtype=float)
    return np.log(numbers) if log else numbers


def _means(fitted: dict[str, Any], inputs: list[dict[str, Any]], rows: Array) -> Array:
    mean, size = _with_arrays(fitted["mean"]), fitted["block"]
    values = np.empty(len(rows))
    for start in range(0, len(rows), size):
        columns = zip(inputs, rows[start : start + size].T, strict=True)
        points = np.hstack([_encoded(item, column) for item, column in columns])
        values[start : start + size] = evaluate(mean, points)
    return values


def _computed(model: dict[str, Any], rows: Array) -> Array:
    """Each formula in turn, over the inputs and the predictions of the measured outputs."""
    inputs = model["inputs"]
    known = {item["name"]: _given(item, one) for item, one in zip(inputs, rows.T, strict=True)}
    known |= {part["output"]: _means(part, inputs, rows) for part in model["measured"]}
    for formula in model["formulas"]:
        known[formula["output"]] = _worked_out(formula["steps"], known)
    return np.full(len(rows), known[model["output"]])


def _worked_out(steps: list[Any], known: dict[str, Any]) -> Array:
    """Steps are in postfix order. Undefined results are NaN or infinite."""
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


def _given(item: dict[str, Any], column: Array) -> Any:
    """One input's values as a formula takes them."""
    if "choices" in item:
        return [item["choices"][_choice(item, value)] for value in column.tolist()]
    _encoded(item, column)  # Refuses what is no number.
    return item.get("fixed", column)


def _encoded(item: dict[str, Any], column: Array) -> Array:
    """One input's columns in the unit cube. A fixed input has none."""
    if "fixed" in item:
        return np.empty((len(column), 0))
    if "choices" in item:
        return np.array(item["codes"])[[_choice(item, value) for value in column.tolist()]]
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            numbers = scaled(column, item["log"])
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if not np.isfinite(numbers).all():
        needed = "numbers above 0" if item["log"] else "finite numbers"
        raise ValueError(f"The values of {item['name']!r} must be {needed}.")
    return ((numbers - item["origin"]) / item["span"])[:, None]


def _choice(item: dict[str, Any], value: Any) -> int:
    choices = item["choices"]
    for spelt in (choices, [str(choice) for choice in choices]):
        for given in (value, str(value)):
            if given in spelt:
                return spelt.index(given)
    raise ValueError(f"{item['name']!r} has no choice {value!r}. Choose from {choices}.")


def _with_arrays(tree: Any) -> Any:
    """Lists of numbers become arrays once, not once for each block of points."""
    if isinstance(tree, dict):
        return {key: _with_arrays(value) for key, value in tree.items()}
    if not isinstance(tree, list) or not tree:
        return tree
    return [_with_arrays(node) for node in tree] if isinstance(tree[0], dict) else np.array(tree)
