"""Linear relations that every row's inputs obey, such as the parts of a mixture summing to 100."""

from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.expressions import quote_name

_EXACT = 1e-9
# Beyond this share of a column's spread, a misfit is no matter of rounding.
_LARGEST_MISFIT = 0.04
_SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Relation:
    """Σ weight × input = total."""

    weights: dict[str, float]
    total: float

    @property
    def limit(self) -> str:
        def side(sign: int) -> list[str]:
            terms = [(name, sign * w) for name, w in self.weights.items() if sign * w > 0]
            return [f"{w:.12g}*" * (w != 1) + quote_name(name) for name, w in terms]

        left, right = " + ".join(side(1)), " + ".join(side(-1))
        if not right:
            return f"{left} == {self.total:.12g}"
        constant = f" {'+' if self.total > 0 else '-'} {abs(self.total):.12g}" * bool(self.total)
        return f"{left} == {right}{constant}"


@np.errstate(all="ignore")
def find_relations(columns: dict[str, Array]) -> list[Relation]:
    """Regress each column on the independent ones before it, and keep fits as good as rounding."""
    if len(columns) < 2:
        return []
    names, X = list(columns), np.column_stack(list(columns.values()))
    X = X[~np.isnan(X).any(axis=1)]
    sample = np.unique(X[:: len(X) // (5 * _SAMPLE_ROWS) + 1], axis=0)
    sample = sample[:: len(sample) // max(_SAMPLE_ROWS, 2 * len(names)) + 1]
    if len(sample) < 3:
        return []
    varied = [j for j in range(len(names)) if 1e-150 < np.ptp(sample[:, j]) < 1e150]
    rounding = np.array([_rounding(values) for values in sample.T])
    found = []
    free: list[int] = []
    basis = np.empty((len(sample), 0))
    for j in varied:
        # Any k + 1 rows lie on some plane, so a relation needs rows to spare.
        if len(sample) < len(free) + 4:
            break
        direction = _unit(sample[:, j] - sample[:, j].mean())
        rest = direction - basis @ (basis.T @ direction)
        fit = None
        if np.linalg.norm(rest) < _LARGEST_MISFIT:
            fit = _simplest_fit(sample, j, free, rounding)
        if fit is not None and _holds(X, *fit, rounding):
            found.append(fit)
        elif np.linalg.norm(rest) > _EXACT:
            free.append(j)
            basis = np.column_stack([basis, _unit(rest)])
    found = found or _whole_mixture(sample, varied, rounding)
    return [_relation(names, weights, total) for weights, total in found]


def _unit(values: Array) -> Array:
    scaled = values / abs(values).max()
    return scaled / np.linalg.norm(scaled)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _rounding(values: Array) -> float:
    """Return the largest error that writing these values to so few digits could have made."""
    size = abs(values).max()
    some = [float(value) for value in values[:: len(values) // 50 + 1]]
    digits = next(
        (d for d in range(1, 13) if all(_rounded(v, d) == _rounded(v, 13) for v in some)), 12
    )
    return float(0.5 * 10 ** (np.floor(np.log10(size)) - digits + 1)) if size else 0.0


def _holds(X: Array, weights: Array, total: float, rounding: Array) -> bool:
    misfit = X @ weights - total
    spreads = abs(weights) * np.ptp(X, axis=0)
    within_rounding = abs(misfit).max() <= 1.001 * abs(weights) @ rounding
    return bool(within_rounding and abs(misfit).mean() <= 0.25 * _LARGEST_MISFIT * spreads.max())


def _least_squares(X: Array, j: int, others: list[int]) -> Array:
    """Return weights w with w[j] = 1 that make X @ w as nearly constant as can be."""
    spread = np.ptp(X, axis=0)
    centred = X - X.mean(axis=0)
    weights = np.zeros(X.shape[1])
    solution = np.linalg.lstsq(centred[:, others] / spread[others], centred[:, j], rcond=None)[0]
    weights[others], weights[j] = -solution / spread[others], 1.0
    return weights


def _simplest_fit(X: Array, j: int, free: list[int], rounding: Array) -> tuple[Array, float] | None:
    """Return the relation with the fewest terms that the rows allow."""
    shares = abs(_least_squares(X, j, free)) * np.ptp(X, axis=0)
    for least in (0.03, 1e-3, 1e-6):
        others = [i for i in free if shares[i] > least * shares[j]]
        if others and (fit := _roundest_fit(X, j, others, rounding)):
            return fit
    return None


def _roundest_fit(
    X: Array, j: int, others: list[int], rounding: Array
) -> tuple[Array, float] | None:
    weights = _least_squares(X, j, others)
    noise = np.ptp(X @ weights) / 2
    # Odd weights are believed only with many digits or many rows to spare.
    sure = noise < 1e-5 * np.ptp(X[:, j]) or len(X) > 3 * len(others) + 10
    for digits in range(1, 13 if sure else 2):
        for pivot in [j, *(i for i in others[:8] if weights[i])]:
            simple = np.array([_rounded(w, digits) for w in weights / weights[pivot]])
            sums = X @ simple
            middle = (sums.max() + sums.min()) / 2
            # Round numbers must fit about as well as the best ones.
            allowed = (10 * noise + 1e-11 * abs(X[:, j]).max()) / abs(weights[pivot])
            for total in [0.0, *(_rounded(middle, d) for d in range(1, 13))]:
                if abs(sums - total).max() <= allowed and _holds(X, simple, total, rounding):
                    return simple, total
    return None


def _whole_mixture(X: Array, varied: list[int], rounding: Array) -> list[tuple[Array, float]]:
    """Return a sum of all inputs to 1 or 100 if it holds, which needs only a few rows."""
    weights = np.zeros(X.shape[1])
    weights[varied] = 1.0
    totals = [
        total for total in (1.0, 100.0) if len(varied) > 2 and _holds(X, weights, total, rounding)
    ]
    return [(weights, total) for total in totals]


def _relation(names: list[str], weights: Array, total: float) -> Relation:
    """Return the relation, scaled so that its smallest weight is 1 if the others stay round."""
    used = weights[weights != 0]
    scale = abs(used).min() if all(_rounded(w, 3) == w for w in used / abs(used).min()) else 1.0
    if (used > 0).sum() > (used < 0).sum() > 0 or (used < 0).all():
        scale = -scale
    terms = {name: float(w / scale) for name, w in zip(names, weights, strict=True) if w}
    return Relation(terms, float(total / scale) + 0.0)
