"""The trends of Kriging: a constant, a polynomial, or effects in orthogonal coding."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.polynomials import Monomials
from surrogate_core.surrogates.formula import Node, polynomial, weighted_sum

# The constant, linear and quadratic effects as polynomials of z = 2x − 1 (Joseph et al. 2008).
_CODING = np.array([[1, 0, 0], [0, 1.5**0.5, 0], [-(2**0.5), 0, 3 / 2**0.5]])


@dataclass(frozen=True)
class Trend:
    """The constant trend of ordinary Kriging."""

    def __call__(self, X: Array) -> Array:
        """Return the (m, p) terms."""
        return np.ones((len(X), 1))

    def formula(self, coefficients: Array) -> Node:
        return weighted_sum([], constant=float(coefficients[0]))

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        return {}


constant_trend = Trend()


@dataclass(frozen=True)
class PolynomialTrend(Trend):
    terms: Monomials

    def __call__(self, X: Array) -> Array:
        return self.terms(X)

    def formula(self, coefficients: Array) -> Node:
        return polynomial(self.terms, coefficients)

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        return {"trend": ", ".join(self.terms.names(labels))}


@dataclass(frozen=True)
class EffectTrend(Trend):
    """Each row of `orders` (p, k) is a product of effects: 1 linear, 2 quadratic, 0 absent."""

    orders: Array

    def __call__(self, X: Array) -> Array:
        terms = np.ones((len(X), len(self.orders)))
        for j in np.flatnonzero(self.orders.any(axis=0)):
            effects = np.vander(2 * X[:, j] - 1, 3, increasing=True) @ _CODING.T
            present = self.orders[:, j] > 0
            terms[:, present] *= effects[:, self.orders[present, j]]
        return terms

    def formula(self, coefficients: Array) -> Node:
        exponents, weights = [], []
        for orders, coefficient in zip(self.orders, coefficients, strict=True):
            for powers in product(*(np.flatnonzero(_CODING[order]) for order in orders)):
                exponents.append(powers)
                weights.append(coefficient * _CODING[orders, powers].prod())
        return polynomial(Monomials(np.array(exponents)), np.array(weights))

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        names = [
            " × ".join(
                f"{label} ({'linear' if order == 1 else 'quadratic'})"
                for label, order in zip(labels, orders, strict=True)
                if order
            )
            for orders in self.orders[1:]
        ]
        return {"trend terms, in the order chosen": ", ".join(names) or "none"}
