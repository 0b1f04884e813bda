"""What every surrogate's training returns: a function on the unit cube and the model's scale."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.tails import Tails
from surrogate_core.surrogates.formula import Node, weighted_sum
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.slopes import slopes


class Predictor(ABC):
    """Immutable. Points are (m, k) arrays in the unit cube; outputs are standardised."""

    sample: Sample

    @abstractmethod
    def mean(self, X: Array) -> Array: ...

    def moments(self, X: Array) -> tuple[Array, Array | None]:
        """Return the mean and the noise-free function's variance, which may be None."""
        return self.mean(X), None

    def gradient(self, X: Array) -> Array:
        """Return the (m, k) slopes of the mean."""
        return slopes(self.formula(), X)

    def error_covariance(self, X: Array) -> Array | None:
        """Return the (m, m) covariance whose diagonal is the variance of `moments`, if known."""
        return None

    def error_covariance_with(self, others: Array) -> Callable[[Array], Array] | None:
        """Return a function that gives the (m, r) covariance with the errors at r other points."""
        if self.error_covariance(others[:1]) is None:
            return None

        def between(X: Array) -> Array:
            joint = self.error_covariance(np.vstack([X, others]))
            assert joint is not None
            return joint[: len(X), len(X) :]

        return between

    def variance_cuts(self, X: Array) -> Array | None:
        """Return (m, levels): the variance that a run at each level removes, if it has levels."""
        return None

    @property
    def column_activity(self) -> Array | None:
        """θ for each column, which is larger where the output changes faster, if it has that."""
        return None

    @property
    def polynomial_order(self) -> int | None:
        """Its degree, if it is one polynomial over the whole space."""
        return None

    def reported_moments(self, X: Array) -> tuple[Array, Array | None]:
        """Return the mean and the variance of a new run, scaled so that its intervals hold."""
        mean, variance = self.moments(X)
        if variance is None:
            return mean, None
        return mean, (variance + self.noise_variance) * self.calibration

    def reported_leave_one_out(self) -> tuple[Array, Array | None] | None:
        """Return `leave_one_out` with its variance scaled as that of `reported_moments` is."""
        found = self.leave_one_out()
        if found is None or found[1] is None:
            return found
        return found[0], found[1] * self.calibration

    def reported_covariance(self, X: Array, noise: bool) -> Array | None:
        """Return the covariance whose diagonal, with `noise`, is that of `reported_moments`."""
        covariance = self.error_covariance(X)
        if covariance is None:
            return None
        return (covariance + noise * self.noise_variance * np.eye(len(X))) * self.calibration

    @abstractmethod
    def condition(self, x: Array, y: float) -> "Predictor":
        """Return the predictor with one more run at the point `x` (k,), without tuning again."""

    def leave_one_out(self) -> tuple[Array, Array | None] | None:
        """Predict each row of the sample from the others, or return None without a closed form.

        The variance is that of a new run, noise included.
        """
        return None

    def formula(self) -> dict[str, Any]:
        """Return the mean as a tree of the nodes in `surrogates.formula`, for export."""
        raise NotImplementedError(f"{type(self).__name__} has no formula")

    def variance_formula(self) -> Node | None:
        """Return the variance of `moments` as a tree, or None if it cannot be exported."""
        return None

    def reported_variance_formula(self) -> Node | None:
        """Return the variance of `reported_moments` as a tree, or None."""
        if (variance := self.variance_formula()) is None:
            return None
        return weighted_sum([variance], [self.calibration], self.noise_variance * self.calibration)

    def reinterpolated(self) -> "Predictor":
        """Return a predictor with the same mean, whose error estimate is zero at the runs."""
        return self

    def level(self, index: int) -> "Predictor":
        """Return the predictor of a cheaper level, counted from the cheapest."""
        return self

    @property
    def noise_variance(self) -> float:
        """What a new run's variance adds to that of the function."""
        return 0.0

    @property
    def calibration(self) -> float:
        """The factor on the variance that makes reported intervals honest."""
        return 1.0

    @property
    def tails(self) -> Tails:
        """The distribution of a prediction's error, in reported standard errors."""
        return Tails()

    @property
    def log_likelihood(self) -> float | None:
        return None

    @property
    def tuning(self) -> dict[str, Any]:
        """JSON from which `Surrogate.train` can start again when a run has been added."""
        return {}

    @property
    def notes(self) -> list[str]:
        """Sentences about the fit that the user should read."""
        return []

    def named_notes(self, labels: list[str]) -> list[str]:
        """Return the notes, with the columns that they mention named by `labels`."""
        return self.notes

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        """Return what was chosen or tuned, by name, for display. `labels` names the columns."""
        return {}
