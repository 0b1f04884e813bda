"""Telling the columns that are results from those that are inputs.

Nothing in a plain table marks where the inputs end. The signs are a result's name, its gaps in the
rows that failed, and that the columns to its left predict it.
"""

import re

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Maximize, Minimize, Objective
from surrogate_core.tables.roles.bookkeeping import is_a_path, plain_name
from surrogate_core.tables.roles.failure_codes import find_failure_codes
from surrogate_core.tables.values.columns import Column

_WANTED_LOW = re.compile(
    r"\b(obj|objective|loss|cost|error|rmse|mse|mae|mass|weight(?! decay)|drag|cd)\b"
)
_WANTED_HIGH = re.compile(
    r"\b(yield|efficiency|strength|toughness|hardness|stiffness|lift|accuracy|score|reward|profit|"
    r"throughput|gain|conversion|selectivity|purity|life|lifetime|auc|fitness|thrust|safety|dureza)\b"
)
_MEASURED = re.compile(
    r"\b(stress|strain|displacement|deflection|deformation|buckling|cl|cm|residual|response|result|"
    r"output|out|constraint|con|least sq|drop|emissions?|std|stdev|uncertainty)\b"
)
_SAMPLE_ROWS = 400


def named_like_a_result(column: Column) -> bool:
    name = plain_name(column)
    return any(words.search(name) for words in (_WANTED_LOW, _WANTED_HIGH, _MEASURED))


def likely_direction(column: Column) -> Objective:
    name = plain_name(column)
    high = _WANTED_HIGH.search(name) and not _WANTED_LOW.search(name)
    return Maximize(column.name) if high else Minimize(column.name)


def likely_output(numbers: list[Column]) -> Column:
    """The column to start from when the user has named no output."""
    most = max(len(column.levels) for column in numbers)
    varied = [column for column in numbers if 2 * len(column.levels) >= most]
    last = numbers[-1]
    named = [one for one in varied if named_like_a_result(one) or plain_name(one) in ("y", "f")]
    if last in named or last.missing or (not named and (last in varied or last.kind == "real")):
        return last
    return named[-1] if named else max(varied[::-1], key=lambda column: len(column.levels))


def preferred_objective(results: list[Column]) -> Column:
    wanted = (_WANTED_LOW, _WANTED_HIGH)
    named = [one for one in results if any(words.search(plain_name(one)) for words in wanted)]
    return named[0] if named else results[-1]


def other_results(columns: list[Column], outputs: list[Column], ordered: bool) -> dict[str, str]:
    """Which of `columns`, which include the outputs, look like results too, and why.

    `ordered` says that the format puts every input before the first result.
    """
    places = [columns.index(output) for output in outputs]
    if all(map(named_like_a_result, columns[: min(places)])) and 2 * max(places) < len(columns):
        # The results come first.
        columns = columns[::-1]
    first = min(map(columns.index, outputs))
    found: dict[str, str] = {}
    for column in columns:
        if (
            column.numeric
            and column not in outputs
            and (why := _plain_sign(column, columns, outputs))
        ):
            found[column.name] = why

    def inputs_before(place: int) -> list[Column]:
        return [one for one in columns[:place] if one not in outputs and one.name not in found]

    for place in range(first - 1, 0, -1):
        column = columns[place]
        if column.name not in found:
            needed = 0.5 if named_like_a_result(column) else 0.9
            if not (why := _follows(column, inputs_before(place), needed, before_output=True)):
                break
            found[column.name] = why
    for place in range(first + 1, len(columns)):
        column = columns[place]
        if column in outputs or column.name in found or not column.numeric:
            continue
        if ordered:
            found[column.name] = "the format lists results after the inputs"
        elif inputs_before(first) and named_like_a_result(column):
            found[column.name] = "its name and its place among the results"
        elif why := _follows(column, inputs_before(place), 0.5, before_output=False):
            found[column.name] = why
    return found if inputs_before(len(columns)) else {}


def is_limited_result(column: Column, others: list[Column], last: bool) -> bool:
    """Whether a column with a limit of its own is a result, though it stands before the outputs."""
    if not others or not column.numeric or _stem(column) in map(_stem, others):
        return False
    signs = last or named_like_a_result(column)
    return signs or bool(_follows(column, others, 0.5, before_output=False))


def _plain_sign(column: Column, columns: list[Column], outputs: list[Column]) -> str:
    if not column.levels:
        return "it is empty"
    resultless = ~np.any([output.present for output in outputs], axis=0)
    # Where no cell is filled, the row says nothing about roles.
    if resultless.any() and not column.present[resultless].any():
        others = [one for one in columns if one.present[resultless].any()]
        if others and column.present[~resultless].mean() > 0.9:
            return "it has no value where the outputs have none"
    for output in (one for one in outputs if one.numeric):
        coded = _coded(output.values)
        if coded.any() and (column.values[coded] == output.values[coded]).all():
            return "it has the outputs' failure code"
    stem = _stem(column)
    # Stems such as c1, P1 and x1 number inputs and results alike.
    numbered = "#" in stem and stem not in ("c #", "p #", "x #") and stem in map(_stem, outputs)
    if numbered and any(_stem(one) != stem for one in columns):
        return "it is named like an output"
    return ""


def _coded(values: Array) -> Array:
    return find_failure_codes({"": values})[""]


def _stem(column: Column) -> str:
    return re.sub(r"\d+", "#", plain_name(column))


def _follows(column: Column, inputs: list[Column], needed: float, *, before_output: bool) -> str:
    """Why the column seems to be computed from the inputs, or ""."""
    named = named_like_a_result(column)
    usable = [one for one in inputs if len(one.levels) > 1 and one.present.mean() > 0.9]
    numbers = [one.values for one in usable if one.numeric]
    if not column.numeric or len(numbers) < (2 if before_output and not named else 1):
        return ""
    step = len(column.values) // _SAMPLE_ROWS + 1
    categories = [one for one in usable if one.kind == "category"]
    choices = [one.values[::step] == level for one in categories for level in one.levels[1:]]
    values = np.column_stack([*(one[::step] for one in numbers), *choices, column.values[::step]])
    values = values[~np.isnan(values).any(axis=1) & ~_coded(values[:, -1])]
    X, y = values[:, :-1], values[:, -1]
    designs = len(np.unique(X, axis=0))
    if designs < X.shape[1] + 4:
        return "its name" if named and column.kind == "real" else ""
    if 2 * len(np.unique(y)) < designs or (is_a_path(values) and not named):
        return ""
    linear = _explained(X, y)
    # The last part of a mixture follows from the others, yet is an input.
    if before_output and linear > 0.995 and not named:
        return ""
    logged = np.where((X > 0).all(axis=0), np.log(abs(X) + 1e-300), X)
    response = np.log(y) if (y > 0).all() else y
    best = max(linear, _explained(logged, response))
    if best < needed and X.shape[1] <= 12:
        best = max(_explained(_with_products(X), y), _explained(_with_products(logged), response))
    return "the inputs predict it" if best >= needed else ""


def _standardised(values: Array) -> Array:
    scaled = values / (abs(values).max(axis=0) + 1e-300)
    return (scaled - scaled.mean(axis=0)) / (scaled.std(axis=0) + 1e-300)


def _with_products(X: Array) -> Array:
    Z = _standardised(X)
    i, j = np.triu_indices(Z.shape[1])
    products = Z[:, i] * Z[:, j]
    return np.hstack([Z, products if len(Z) > 2 * (len(i) + Z.shape[1]) else Z**2])


def _explained(X: Array, y: Array) -> float:
    """The leave-one-out R² of a linear fit, less what chance gives to a small sample."""
    spare = len(y) - X.shape[1] - 1
    if spare < 3:
        return 0.0
    U, singular, _ = np.linalg.svd(_standardised(X), full_matrices=False)
    U = U[:, singular > 1e-8 * singular[0]]
    y = _standardised(y)
    leverage = (U**2).sum(axis=1) + 1 / len(y)
    errors = (y - U @ (U.T @ y)) / np.maximum(1 - leverage, 1e-3)
    return float(1 - (errors**2).mean() * (1 + 100 / spare**2))
