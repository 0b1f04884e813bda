"""What the values in columns show: whether they were chosen, and what depends on what."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.tables.roles.special_rows.failure_codes import find_failure_codes
from surrogate_core.tables.values.columns import Column

_SAMPLE_ROWS = 400
_MOST_WITH_PRODUCTS = 12


def level_counts(column: Column) -> Array:
    return np.bincount(column.codes[column.present], minlength=len(column.levels))


def combinations_of(columns: Sequence[Column]) -> Array:
    """Return a number for each row, which is equal where all these columns are equal."""
    codes = np.zeros(len(columns[0].values), dtype=np.int64)
    for column in columns:
        joined = codes * (len(column.levels) + 1) + column.codes + 1
        codes = np.unique(joined, return_inverse=True)[1]
    return codes


def determines(keys: Array, column: Column) -> bool:
    """Return whether rows with equal `keys`, which count from -1, are equal in the column."""
    value_of_key = np.empty(keys.max() + 2, dtype=np.int64)
    value_of_key[keys] = column.codes
    return bool((value_of_key[keys] == column.codes).all())


def distinct_rows(columns: Sequence[Column]) -> Array:
    """Return one row for each design, as a repeat of a design is no new evidence."""
    return np.unique(combinations_of(columns), return_index=True)[1]


def chance_of_determining(keys: Array, column: Column, rows: Array) -> float:
    """Return how likely `determines` would be in these rows, if the column were shuffled."""
    keys, counts = keys[rows], np.bincount(column.codes[rows] + 1)
    agreement = (counts * (counts - 1)).sum() / max(len(keys) * (len(keys) - 1), 1)
    return float(agreement ** (len(keys) - len(np.unique(keys))))


def stretches(column: Column) -> Array:
    """Return the lengths of the stretches of neighbouring rows that have one value."""
    starts = np.flatnonzero(np.diff(column.codes, prepend=-2))
    return np.diff(starts, append=len(column.codes))


def is_numbered(column: Column) -> bool:
    """Return whether its values are 1, 2, 3, … or 0, 1, 2, … in any order."""
    levels = column.levels
    return column.kind == "integer" and levels[0] in (0, 1) and levels[-1] - levels[0] < len(levels)


def is_balanced(column: Column) -> bool:
    counts = level_counts(column)
    return bool(len(counts) > 1 and counts.min() > 1 and np.ptp(counts) <= 0.1 * counts.max() + 1)


def has_set_levels(column: Column, designs: int) -> bool:
    """Return whether a few values recur in many different designs, as chosen levels do."""
    if not column.numeric:
        return True
    counts = level_counts(column)
    return 2 * len(counts) <= designs and (len(counts) <= 8 or (counts == 1).mean() < 0.2)


def unevenness(column: Column) -> float:
    """Return how far the values are from an even spread, on a linear or a log scale.

    This is Kolmogorov's statistic times √n. Random uniform values seldom exceed 1.4. A Latin
    hypercube or a sweep stays below 0.4.
    """
    levels = np.array(column.levels)
    if len(levels) < 8 or not np.isfinite(levels[-1] - levels[0]):
        return 1.0
    levels = levels[np.linspace(0, len(levels) - 1, min(len(levels), _SAMPLE_ROWS)).astype(int)]
    even = np.linspace(0, 1, len(levels))
    scales = [levels, np.log(levels)] if levels[0] > 0 else [levels]
    gaps = [abs((values - values[0]) / np.ptp(values) - even).max() for values in scales]
    return float(min(gaps) * math.sqrt(len(levels)))


def sample_rows(count: int) -> Array:
    """Return some rows in order. They are drawn at random, as a stride could match a sweep's."""
    if count <= _SAMPLE_ROWS:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, _SAMPLE_ROWS, replace=False))


def predictors(columns: Sequence[Column], rows: Array) -> list[Array]:
    """Return a block for each column that can predict: a number, or indicators of the choices."""
    blocks = []
    for column in columns:
        if len(column.levels) < 2 or column.present[rows].mean() <= 0.9:
            continue
        if column.numeric:
            blocks.append(column.values[rows, None])
        elif 2 * len(column.levels) <= len(rows):
            blocks.append(1.0 * (column.codes[rows, None] == np.arange(1, len(column.levels))))
    return blocks


def is_designed(columns: Sequence[Column]) -> bool:
    """Return whether these columns alone make a full grid or an orthogonal plan of the rows."""
    columns = [column for column in columns if len(column.levels) > 1]
    if len(columns) < 2:
        return False
    count, designs = len(columns[0].values), combinations_of(columns).max() + 1
    if designs < max(6, count / 3) or not all(has_set_levels(c, 2 * designs - 1) for c in columns):
        return False
    if count <= 1.1 * designs and designs >= 0.9 * math.prod(len(c.levels) for c in columns):
        return True
    blocks = [_standardised(block) for block in predictors(columns[:20], np.arange(count))]
    overlaps = [abs(first.T @ second).max() / count for first, second in combinations(blocks, 2)]
    return bool(overlaps) and bool(np.max(overlaps) < 0.02)


@dataclass(frozen=True)
class Dependence:
    """How well some columns predict another.

    explained: the best leave-one-out R² of a few simple models, less what chance gives.
    linear: the same for a model that is linear in the values as they stand.
    chance: the p-value of an F test that they predict nothing.
    testable: whether there were enough different designs to tell.
    """

    explained: float = 0.0
    linear: float = 0.0
    chance: float = 1.0
    testable: bool = True


@np.errstate(all="ignore")
def dependence(column: Column, others: Sequence[Column]) -> Dependence:
    X, y = _complete_rows(column, others)
    if not X.shape[1] or len(np.unique(y)) < 2:
        return Dependence()
    if len(np.unique(X, axis=0)) < X.shape[1] + 4:
        return Dependence(testable=False)
    logged, response = _logged(X), _logged(y)
    models = [(X, y), (logged, response), (X, response)]
    if X.shape[1] <= _MOST_WITH_PRODUCTS:
        models += [(_with_products(X), y), (_with_products(logged), response)]
    explained = [_explained(*model) for model in models]
    # Ranks keep one extreme run from making a trend.
    ranks = _ranks(y)
    tested = [X, *(features for features, _ in models[3:4])]
    chance = len(tested) * min(_chance_of_fit(features, ranks) for features in tested)
    return Dependence(max(explained), explained[0], chance)


@np.errstate(all="ignore")
def adds_to(column: Column, others: Sequence[Column], output: Column) -> bool:
    """Return whether the column explains a part of the output that the others do not."""
    X, y = _complete_rows(output, [*others, column])
    if X.shape[1] < 2:
        return False
    added = np.column_stack([X[:, -1], _standardised(X[:, -1]) ** 2])
    return _chance_of_fit(added, _ranks(y), given=X[:, :-1]) < 0.005


@np.errstate(all="ignore")
def restates(column: Column, others: Sequence[Column], output: Column) -> bool:
    """Return whether the column is nearly the output, or the output scaled by one or two others.

    Some of the others must be left out, as all the inputs together always give the output.
    """
    numbers = [other for other in others if other.numeric and not other.missing][:12]
    rows = np.flatnonzero(column.present & output.present)
    rows = rows[sample_rows(len(rows))]
    x, y = column.values[rows], output.values[rows]
    if len(rows) < 8 or not others:
        return False
    if abs(np.corrcoef(_ranks(x), _ranks(y))[0, 1]) > 0.9:
        return True
    for size in range(1, min(2, len(others) - 1) + 1):
        for some in combinations(numbers, size):
            X = np.column_stack([y, *(other.values[rows] for other in some)])
            positive = (X > 0).all(axis=1) & (x > 0)
            if _explained(X, x) > 0.99 or (
                positive.mean() > 0.7
                and _explained(np.log(X[positive]), np.log(x[positive])) > 0.97
            ):
                return True
    return False


def has_the_order_of(column: Column, output: Column) -> bool:
    """Return whether the column ranks the runs as the output does, as any function of it would."""
    rows = np.flatnonzero(column.present & output.present)
    rows = rows[sample_rows(len(rows))]
    order = np.lexsort((column.values[rows], output.values[rows]))
    changes = np.diff(column.values[rows][order])[np.diff(output.values[rows][order]) > 0]
    return bool(np.count_nonzero(changes) >= 9 and ((changes >= 0).all() or (changes <= 0).all()))


def holds_failure_code(values: Array) -> Array:
    return find_failure_codes({"": values})[""]


def _complete_rows(column: Column, others: Sequence[Column]) -> tuple[Array, Array]:
    rows = np.flatnonzero(column.present)
    rows = rows[sample_rows(len(rows))]
    y = column.values[rows]
    X = np.hstack([np.empty((len(rows), 0)), *(predictors(others, rows) if len(rows) else ())])
    complete = ~np.isnan(X).any(axis=1) & ~holds_failure_code(y)
    return X[complete], y[complete]


def _ranks(values: Array) -> Array:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2


def _logged(values: Array) -> Array:
    return np.where((values > 0).all(axis=0), np.log(abs(values) + 1e-300), values)


def _standardised(values: Array) -> Array:
    scaled = values / (abs(values).max(axis=0) + 1e-300)
    return (scaled - scaled.mean(axis=0)) / (scaled.std(axis=0) + 1e-300)


def _with_products(X: Array) -> Array:
    Z = _standardised(X)
    i, j = np.triu_indices(Z.shape[1])
    products = Z[:, i] * Z[:, j]
    return np.hstack([Z, products if len(Z) > 2 * (len(i) + Z.shape[1]) else Z**2])


def _basis(X: Array) -> Array:
    """Return orthonormal columns that span the centred columns of X."""
    U, singular, _ = np.linalg.svd(_standardised(X), full_matrices=False)
    return U[:, singular > 1e-8 * singular[0]]


def _explained(X: Array, y: Array) -> float:
    """Return the leave-one-out R² of a linear fit, less what chance gives to a small sample."""
    U = _basis(X)
    spare = len(y) - U.shape[1] - 1
    if spare < 3:
        return 0.0
    y = _standardised(y)
    leverage = (U**2).sum(axis=1) + 1 / len(y)
    errors = (y - U @ (U.T @ y)) / np.maximum(1 - leverage, 1e-3)
    return float(1 - (errors**2).mean() * (1 + 100 / spare**2))


def _chance_of_fit(X: Array, y: Array, given: Array | None = None) -> float:
    """Return the p-value of the F test that X adds nothing to a constant and to `given`."""
    from scipy.special import betainc

    if len(y) < 4:
        return 1.0
    y = _standardised(y)
    before = np.empty((len(y), 0)) if given is None else _basis(given)
    after = _basis(X if given is None else np.hstack([given, X]))
    added, spare = after.shape[1] - before.shape[1], len(y) - after.shape[1] - 1
    old, new = (((y - U @ (U.T @ y)) ** 2).sum() for U in (before, after))
    if added < 1 or spare < 5 or old < 1e-12:
        return 1.0
    return float(betainc(spare / 2, added / 2, min(new / old, 1.0)))
