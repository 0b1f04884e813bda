"""Polynomial response surfaces (Forrester and Keane 2009, §3.2).

The order has the least leave-one-out error, or is the one beyond which an F test finds no
significant fall in σ² = δ² / (n − terms): the null-hypothesis method.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import fdtrc

from surrogate_core.base.component import setting
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.polynomials import Monomials, supported, term_count
from surrogate_core.surrogates.base import Surrogate, Tuning
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.formula import Node, polynomial
from surrogate_core.surrogates.regression.least_squares import FULL_LEVERAGE, Regression
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

_MOST_TERMS = 2000
_MOST_TERMS_TRIED = 500
_MOST_ENTRIES = 20_000_000
_HIGHEST_ORDER = 12
_SIGNIFICANCE = 0.05
# A mean squared error this small, of a standardised output, is rounding.
_EXACT = 1e-20


@dataclass(frozen=True)
class PolynomialPredictor(Regression):
    terms: Monomials
    shown_in: Transform = field(default_factory=Transform)

    def design(self, X: Array) -> Array:
        return self.terms(X)

    def design_formulas(self) -> list[Node]:
        return [polynomial(self.terms, np.ones(len(self.terms)))]

    def formula(self) -> Node:
        return polynomial(self.terms, self.coefficients)

    @property
    def polynomial_order(self) -> int:
        return self.order

    @property
    def order(self) -> int:
        return int(self.terms.degrees.max())

    @property
    def notes(self) -> list[str]:
        if not self.order and np.ptp(self.sample.y):
            return ["The polynomial is a constant: the runs support no slope."]
        dropped = term_count(self.sample.dimension, self.order) - len(self.terms)
        reason = f"{dropped} terms are left out, as the runs cannot tell them from the others."
        return [reason] if dropped else []

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        values = self.coefficients * self.shown_in.scale
        values[0] += self.shown_in.centre
        names = (f"coefficient of {name}" for name in self.terms.names(labels))
        coding = {"order": self.order, "inputs coded": "from −1 to 1 between their bounds"}
        return {**coding, **dict(zip(names, values.tolist(), strict=True))}


@dataclass(frozen=True, kw_only=True)
class Polynomial(Surrogate):
    slug = "polynomial"
    title = "Polynomial"
    summary = "A least-squares response surface, whose coefficients show each input's effect."
    source = "Forrester and Keane 2009, §3.2"
    family = "polynomial"
    scales_to_large_tables = True

    order: int | None = setting(None, "The highest total degree.", low=0, high=_HIGHEST_ORDER)
    selection: str = setting(
        "cross-validation",
        "How an automatic order is chosen.",
        choices=("cross-validation", "null-hypothesis"),
    )

    @property
    def gives_error(self) -> bool:
        return True

    def refusal(self, sample: Sample) -> str | None:
        return None if self.order is None else order_refusal(sample, self.order, _MOST_TERMS)

    def train(self, sample: Sample, start: Tuning) -> PolynomialPredictor:
        if self.order is not None:
            return PolynomialPredictor(sample, supported(sample.X, self.order))
        terms = _widest_terms(sample)
        sizes = np.cumsum(np.bincount(terms.degrees))
        choose = _by_cross_validation if self.selection == "cross-validation" else _by_f_test
        basis = np.linalg.qr(terms(sample.X) * np.sqrt(sample.counts)[:, None])[0]
        size = choose(basis, sample.y * np.sqrt(sample.counts), sizes[sizes < len(sample)])
        return PolynomialPredictor(sample, Monomials(terms.exponents[:size]))

    def fit_on_scale(self, sample: Sample, start: Tuning, transform: Transform) -> Fit:
        fit = super().fit_on_scale(sample, start, transform)
        assert isinstance(fit.predictor, PolynomialPredictor)
        return replace(fit, predictor=replace(fit.predictor, shown_in=fit.transform))


def order_refusal(sample: Sample, order: int, most_terms: int, equations: int = 0) -> str | None:
    """Return why the runs and any further equations cannot support this order, or None."""
    if (count := term_count(sample.dimension, order)) > most_terms:
        return (
            f"Order {order} in {sample.dimension} inputs has {count} terms, and the limit is "
            f"{most_terms}. Choose a lower order."
        )
    needed = term_count(int((np.ptp(sample.X, axis=0) > 0).sum()), order)
    if len(sample) + equations < needed and len(supported(sample.X, order)) == len(sample):
        return (
            f"Order {order} needs {needed} distinct runs, and there are {len(sample)}. "
            "Choose a lower order, or add runs."
        )
    return None


def _widest_terms(sample: Sample) -> Monomials:
    """Redundant terms cost no runs, so more terms than runs are tried."""
    checkpoint()
    most = min(max(3 * len(sample), sample.dimension + 1), _MOST_TERMS_TRIED)
    most = min(most, _MOST_ENTRIES // len(sample))
    orders = range(_HIGHEST_ORDER + 1)
    return supported(sample.X, max(m for m in orders if term_count(sample.dimension, m) <= most))


def _residuals(basis: Array, y: Array) -> Array:
    return y - basis @ (basis.T @ y)


def _by_cross_validation(basis: Array, y: Array, sizes: Array) -> int:
    best, least, errors = 1, np.inf, y.copy()
    for size in sizes:
        leverage = (basis[:, :size] ** 2).sum(axis=1)
        # A run that this order cannot predict keeps its error from the order below.
        rows = leverage < FULL_LEVERAGE
        errors[rows] = _residuals(basis[:, :size], y)[rows] / (1 - leverage[rows])
        if (error := max(np.mean(errors**2), _EXACT)) < least:
            best, least = size, error
    return int(best)


def _by_f_test(basis: Array, y: Array, sizes: Array) -> int:
    squares = [max((_residuals(basis[:, :size], y) ** 2).sum(), _EXACT) for size in sizes]
    best = 0
    for trial in range(1, len(sizes)):
        # A symmetric response gains nothing from the next order, so the one after is tried too.
        if trial > best + 2:
            break
        added, spare = sizes[trial] - sizes[best], len(y) - sizes[trial]
        ratio = (squares[best] - squares[trial]) / max(added, 1) / (squares[trial] / spare)
        if added and fdtrc(added, spare, max(ratio, 0)) < _SIGNIFICANCE:
            best = trial
    return int(sizes[best]) if len(sizes) else 1
