"""The fits on which an output's risk rests: its own, an exact polynomial, or smooth branches."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from surrogate_core.base.caching import cached_property
from surrogate_core.models.lent_error import with_lent_errors
from surrogate_core.models.models import Models
from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.least_squares.gls import cholesky
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.numerics.rare.envelope import JITTER, OFFSET, best_envelope, covariance
from surrogate_core.numerics.tails import Tails
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

_MOST_RUNS = 150
_ROUGH_THETA, _ROUGH_FACTOR = 8.0, 4.0
# Branches must beat the output's own fit by this much log evidence.
_LEAD = 2.0
# The split into branches is itself uncertain, which their own variance does not show.
_VARIANCE_FACTOR = 2.0


@dataclass(frozen=True)
class Parts:
    """An output is the least of its fits if `sign` is 1, and else the greatest.

    They are tentative while some branch has too few runs. They then only guide the next runs.
    """

    fits: tuple[Fit, ...]
    sign: int = 1
    remark: str = ""
    is_tentative: bool = False


def parts_of(models: Models, output: str, reaches_zero: bool) -> Parts:
    """Return `whole_fit`, unless the runs show a form that serves a risk far better."""
    known: dict[tuple[str, bool], Parts] = models.analyses.setdefault("risk parts", {})
    if (key := (output, reaches_zero)) not in known:
        if exact := models.exact_fit(output):
            remark = f"The runs of {output} follow a polynomial exactly, so the risk uses that."
            known[key] = Parts((_within_stated_range(models, output, exact),), 1, remark)
        else:
            fit = whole_fit(models, output, reaches_zero)
            known[key] = _branches(models, output, fit) or Parts((fit,))
    return known[key]


def whole_fit(models: Models, output: str, reaches_zero: bool) -> Fit:
    """Return the study's fit, without its guess that the output cannot be negative.

    All the results of a margin are positive until a run fails, and that guess would then make a
    risk of `margin < 0` look impossible. `reaches_zero` says whether the event asks about that.
    """
    fit = with_lent_errors(models).fit(output)
    if not reaches_zero:
        return fit
    if fit.transform.is_positive and fit.has_chosen_scale:
        sample, surrogate = models.training_sample(output), models.surrogate(output)
        sample = replace(sample, is_noisy=fit.predictor.sample.is_noisy)
        fit = surrogate.fit_sample(sample, None, Transform())
    return _within_stated_range(models, output, fit)


def roughened(fit: Fit) -> Fit:
    """Return a fit that expects surprises between the runs, whatever they have shown so far."""
    sample = fit.predictor.sample
    kernel = Kernel("matern32", np.full(sample.dimension, _ROUGH_THETA / sample.dimension))
    predictor = KrigingPredictor.solve(sample, Covariance(kernel))
    return Fit(replace(predictor, variance_factor=_ROUGH_FACTOR), fit.transform, None)


def _within_stated_range(models: Models, output: str, fit: Fit) -> Fit:
    stated = models.problem.output(output)
    return replace(fit, transform=replace(fit.transform, low=stated.low, high=stated.high))


def _branches(models: Models, output: str, fit: Fit) -> Parts | None:
    sample = models.training_sample(output).merged()
    is_free = not models.is_experiment and models.surrogate(output).tunes_everything
    count, likelihood = len(sample), fit.log_likelihood
    if not is_free or likelihood is None or not np.ptp(sample.y) or sample.repeat_variance:
        return None
    if not sample.dimension + 6 <= count <= _MOST_RUNS:
        return None
    transform = replace(
        Transform().standardising(sample), low=fit.transform.low, high=fit.transform.high
    )
    centre, spread = sample.X.mean(axis=0), np.maximum(sample.X.std(axis=0), 0.02)
    rival = likelihood + count * (np.log(transform.scale) - (1 + np.log(2 * np.pi)) / 2)
    found = best_envelope((sample.X - centre) / spread, transform.forward(sample.y), rival + _LEAD)
    if found is None:
        return None
    transform = replace(transform, centre=transform.centre + found.sign * OFFSET * transform.scale)
    predictors = (
        BranchPredictor(
            Sample.of(sample.X[branch.rows], branch.values),
            branch.noises,
            branch.shape,
            branch.variance,
            centre,
            spread,
        )
        for branch in found.branches
    )
    remark = (
        f"The runs of {output} follow the {'least' if found.sign > 0 else 'greatest'} of "
        f"{len(found.branches)} smooth functions, so the risk uses a model of each."
    )
    is_tentative = not all(branch.is_determined(sample.dimension) for branch in found.branches)
    fits = tuple(Fit(each, transform, None) for each in predictors)
    return Parts(fits, found.sign, remark, is_tentative)


@dataclass(frozen=True)
class BranchPredictor(Predictor):
    """One branch of an envelope. Its kernel takes points less `centre`, over `spread`."""

    sample: Sample
    noises: Array
    shape: int
    variance: float
    centre: Array
    spread: Array

    def mean(self, X: Array) -> Array:
        return np.asarray(self._between(X, self.sample.X) @ self._weights)

    def moments(self, X: Array) -> tuple[Array, Array]:
        cross = self._between(X, self.sample.X)
        whitened = cross @ self._inverse_factor.T
        prior = covariance(self.shape, (X - self.centre) / self.spread)
        left = np.maximum(prior - np.vecdot(whitened, whitened), JITTER)
        return cross @ self._weights, self.variance * left

    def error_covariance(self, X: Array) -> Array:
        return self.error_covariance_with(X)(X) + self.variance * JITTER * np.eye(len(X))

    def error_covariance_with(self, others: Array) -> Callable[[Array], Array]:
        def whitened(X: Array) -> Array:
            return np.asarray(self._between(X, self.sample.X) @ self._inverse_factor.T)

        theirs = whitened(others).T
        return lambda X: self.variance * (self._between(X, others) - whitened(X) @ theirs)

    def condition(self, x: Array, y: float) -> "BranchPredictor":
        return replace(self, sample=self.sample.with_run(x, y), noises=np.append(self.noises, 0))

    @property
    def calibration(self) -> float:
        return _VARIANCE_FACTOR

    @property
    def tails(self) -> Tails:
        return Tails(4.0)

    def _between(self, A: Array, B: Array) -> Array:
        return covariance(self.shape, *((X - self.centre) / self.spread for X in (A, B)))

    @cached_property
    def _inverse_factor(self) -> Array:
        runs = self.sample.X
        factor = cholesky(self._between(runs, runs) + np.diag(self.noises + JITTER))
        return np.asarray(solve_triangular(factor, np.eye(len(runs)), lower=True))

    @cached_property
    def _weights(self) -> Array:
        return np.asarray(self._inverse_factor.T @ (self._inverse_factor @ self.sample.y))
