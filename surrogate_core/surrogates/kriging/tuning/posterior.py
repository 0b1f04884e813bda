"""The log posterior density of a covariance's free parameters, and the climb to a peak."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.likelihood.values import Covariance, Likelihood
from surrogate_core.numerics.optimisers.fisher_scoring import NEGLIGIBLE, maximise
from surrogate_core.surrogates.kriging.tuning.priors import (
    expected_noise_prior,
    length_scale_prior,
    noise_prior,
)

LOG_THETA_RANGE = (np.log(1e-10), np.log(1e4))
_LOG_NOISE_RANGE = (np.log(1e-14), np.log(1e2))
_RANGES = {"theta": LOG_THETA_RANGE, "powers": np.log([0.5, 2.0]), "warp": np.log([0.1, 10.0])}
_NOISES = ("noise", "derivative_noise")
_WARP_PRECISION = 4.0


@dataclass(frozen=True)
class Prior:
    """`noise` gives the log density of ln λ and its slope; `smoothness` lowers the usual ln θ.

    `noise_handicap` is the lead in log density that a fit with noise needs over one without.
    """

    noise: Callable[[float], tuple[float, float]] = noise_prior
    smoothness: float = 0.0
    noise_handicap: float = 2.0


EXPECTING_NOISE = Prior(expected_noise_prior, noise_handicap=0.0)


@dataclass(frozen=True)
class Optimum:
    density: float
    covariance: Covariance


class Posterior:
    """Over the logarithms of the parameters in `names`; the others stay as in `first`."""

    def __init__(
        self,
        likelihood: Likelihood,
        first: Covariance,
        names: list[str],
        shared: bool,
        prior: Prior | None,
    ) -> None:
        self._likelihood, self._first, self._names, self._prior = likelihood, first, names, prior
        logarithms = first.parameters()
        kinds = [name for name in names for _ in logarithms[name]]
        # A shared θ has one entry in the search's vector, which `_spread` maps to every input.
        leads = [i for i, kind in enumerate(kinds) if not (shared and i and kind == "theta")]
        self._spread = np.eye(len(leads))[np.searchsorted(leads, range(len(kinds)), "right") - 1]
        self._places = {
            name: slice(kinds.index(name), kinds.index(name) + kinds.count(name)) for name in names
        }
        self._start = np.concatenate([logarithms[name] for name in names])[leads]
        self._bounds = np.array([_RANGES.get(kinds[i], _LOG_NOISE_RANGE) for i in leads]).T
        self._noises = np.array([kinds[i] in _NOISES for i in leads])
        self._scores = np.zeros(len(leads)), np.ones(len(leads))

    def climb(self, rival: float) -> Optimum:
        n = len(self._likelihood.y)
        tolerance = 0.03 + n / 500 if self._prior else 1e-4 + (n / 1000) ** 2
        best = maximise(self, self._start, self._bounds, tolerance, rival, self._noises)
        if (revived := self._with_noise_revived(best[1])) is not None:
            rival = max(rival, best[0])
            again = maximise(self, revived, self._bounds, tolerance, rival, self._noises)
            best = max(best, again, key=lambda found: found[0])
        return Optimum(float(best[0]), self._first.with_parameters(self._unpacked(best[1])))

    def __call__(self, vector: Array) -> tuple[float, Callable[[], tuple[Array, Array]]]:
        parameters = self._unpacked(vector)
        value, slopes = self._likelihood.assess(self._first.with_parameters(parameters))
        densities, pulls, bends = zip(*map(self._log_prior, parameters.items()), strict=True)

        def derivatives() -> tuple[Array, Array]:
            gradient, information = slopes(self._names)
            self._scores = gradient @ self._spread, information.diagonal() @ self._spread
            information.flat[:: len(gradient) + 1] += np.concatenate(bends)
            gradient += np.concatenate(pulls)
            return gradient @ self._spread, self._spread.T @ information @ self._spread

        return value + sum(densities), derivatives

    def _with_noise_revived(self, vector: Array) -> Array | None:
        """ln λ has no gradient near λ = 0, so take Newton's step in λ itself, if that gains."""
        score, information = self._scores
        wanted = self._noises & (information < NEGLIGIBLE) & (score > 0) & (information > 0)
        wanted &= score**2 > 2 * information
        if not wanted.any():
            return None
        revived = vector.copy()
        revived[wanted] += np.log1p(score[wanted] / information[wanted])
        return revived

    def _unpacked(self, vector: Array) -> dict[str, Array]:
        full = self._spread @ vector
        return {name: full[place] for name, place in self._places.items()}

    def _log_prior(self, parameter: tuple[str, Array]) -> tuple[float, Array, Array]:
        """Return the density of one kind of parameter, its gradient, and roughly its curvature."""
        name, x = parameter
        flat = np.zeros(len(x))
        if name == "warp":
            return -_WARP_PRECISION * (x @ x) / 2, -_WARP_PRECISION * x, flat + _WARP_PRECISION
        if self._prior and name == "theta":
            return *length_scale_prior(x + self._prior.smoothness), 1 / (
                1 + (x - x.sum() / len(x)) ** 2
            )
        if self._prior and name in _NOISES:
            density, slope = self._prior.noise(x[0])
            return density, flat + slope, flat
        return 0.0, flat, flat
