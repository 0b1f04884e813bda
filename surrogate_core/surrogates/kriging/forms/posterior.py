"""Tuning one form, and the evidence for it.

A richer form always fits the runs better, so forms are compared by Laplace's approximation to the
evidence, which charges for each parameter that the runs had to pin down (MacKay 1992):

    ln evidence = ln L + ln prior − ½ ln |I + P| + ½ ln |P|,

where I is the information and P is the prior's precision.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from surrogate_core.numerics import Array
from surrogate_core.numerics.likelihood.forms import FormLikelihood
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.numerics.optimisers.fisher_scoring import maximise
from surrogate_core.surrogates.kriging.predictor import likelihood_of
from surrogate_core.surrogates.kriging.tuning.posterior import (
    EXPECTING_NOISE,
    LOG_THETA_RANGE,
    Prior,
)
from surrogate_core.surrogates.kriging.tuning.priors import length_scale_prior, student
from surrogate_core.surrogates.sample import Sample

_NOISES = ("noise", "repeat_noise")
# For each kind of parameter: the map to the scale on which it is tuned, the inverse, and bounds.
_SCALES: dict[str, tuple[Any, Any, Any]] = {
    "theta": (np.log, np.exp, LOG_THETA_RANGE),
    "direction_theta": (np.log, np.exp, LOG_THETA_RANGE),
    "directions": (np.asarray, np.asarray, (-3.0, 3.0)),
    "sharpness": (np.log, np.exp, (-2.0, 5.0)),
    "focus": (np.asarray, np.asarray, (-3.0, 3.0)),
    "shares": (logit, expit, (-14.0, 7.0)),
    "detail_theta": (np.log, np.exp, (-3.0, 12.0)),
    "detail_share": (logit, expit, (-25.0, 4.0)),
} | dict.fromkeys(_NOISES, (np.log, np.exp, (np.log(1e-14), np.log(1e2))))
# The mean and the standard deviation of each normal prior, on those scales.
_NORMAL = {
    "direction_theta": (0.5, 2.0),
    "sharpness": (0.5, 1.0),
    "focus": (0.0, 0.6),
    "detail_share": (-4.0, 5.0),
}
# The usual ln θ of fine detail lies this far above that of a whole response.
_FINER = 3.0
_USUAL_SHARE, _COMMON_SHARE_SPREAD, _OWN_SHARE_SPREAD = -0.5, 2.5, 1.5


@dataclass(frozen=True)
class Tuned:
    """`density` is the log posterior density at its peak, and `evidence` the mass around it."""

    covariance: Covariance
    density: float
    evidence: float


class FormPosterior:
    """Over all the parameters that the covariance `first` has. Its kernel is a `Form`."""

    def __init__(self, likelihood: FormLikelihood, first: Covariance, prior: Prior) -> None:
        self._likelihood, self._first, self._prior = likelihood, first, prior
        present = vars(first.kernel) | {name: getattr(first, name) or None for name in _NOISES}
        self._values: dict[str, Any] = {
            name: present[name] for name in _SCALES if present[name] is not None
        }
        self._kinds = np.array([name for name, x in self._values.items() for _ in np.ravel(x)])
        self._places = {name: self._kinds == name for name in self._values}
        self.start = np.hstack([_SCALES[name][0](np.ravel(x)) for name, x in self._values.items()])
        self._information = np.zeros((len(self._kinds),) * 2)

    def climb(self, rival: float = -np.inf, steps: int = 40) -> Tuned:
        """Return the peak near `first`, or give up if the density cannot reach `rival`."""
        bounds = np.array([_SCALES[name][2] for name in self._kinds]).T
        tolerance = 0.1 + len(self._likelihood.y) / 500
        vanishing = self._kinds == "noise"
        density, peak = maximise(self, self.start, bounds, tolerance, rival, vanishing, steps)
        spreads = 1 / np.sqrt(np.concatenate([self._precision(name) for name in self._values]))
        strengths = np.linalg.eigvalsh(self._information * np.outer(spreads, spreads))
        return Tuned(
            self._covariance(peak), density, density - np.log1p(strengths.clip(0)).sum() / 2
        )

    def __call__(self, vector: Array) -> tuple[float, Callable[[], tuple[Array, Array]]]:
        value, slopes = self._likelihood.assess(self._covariance(vector))
        priors = (self._log_prior(name, vector[place]) for name, place in self._places.items())
        densities, pulls, bends = zip(*priors, strict=True)

        def derivatives() -> tuple[Array, Array]:
            gradient, self._information = slopes(list(self._values))
            return gradient + np.hstack(pulls), self._information + np.diag(np.hstack(bends))

        return value + sum(densities), derivatives

    def _covariance(self, vector: Array) -> Covariance:
        found: dict[str, Any] = {
            name: _SCALES[name][1](vector[place]).reshape(np.shape(self._values[name]))
            for name, place in self._places.items()
        }
        noises: dict[str, Any] = {name: float(found.pop(name)) for name in _NOISES if name in found}
        return replace(self._first, kernel=replace(self._first.kernel, **found), **noises)

    def _log_prior(self, name: str, x: Array) -> tuple[Any, Array, Array]:
        """Return the density of one kind of parameter, its gradient, and roughly its curvature."""
        flat = np.zeros(len(x))
        if name in _NORMAL:
            mean, spread = _NORMAL[name]
            offsets = (x - mean) / spread
            return -offsets @ offsets / 2, -offsets / spread, flat + spread**-2
        if name == "theta":
            return *length_scale_prior(x), 1 / (1 + (x - x.mean()) ** 2)
        if name == "detail_theta":
            return *length_scale_prior(x - _FINER), 1 / (1 + (x - x.mean()) ** 2)
        if name == "shares":
            level, by_level = student(x.mean() - _USUAL_SHARE, _COMMON_SHARE_SPREAD)
            own, by_own = student(x - x.mean(), _OWN_SHARE_SPREAD)
            pull = by_level / len(x) + by_own - by_own.mean()
            return level + own.sum(), pull, 1 / (1 + (x - x.mean()) ** 2)
        if name == "directions":
            # Every direction is as likely as any other, so this only keeps their lengths near 1.
            vectors = x.reshape(np.shape(self._values[name]))
            excess = np.vecdot(vectors, vectors) - 1
            return -excess @ excess / 2, (-2 * excess[:, None] * vectors).ravel(), flat + 4
        if name == "noise":
            density, slope = self._prior.noise(x[0])
            return density, flat + slope, flat
        return 0.0, flat, flat

    def _precision(self, name: str) -> Array:
        usual = dict.fromkeys(("theta", "detail_theta", "shares"), 0.4)
        usual["directions"] = self._likelihood.X.shape[1]
        precision = _NORMAL[name][1] ** -2 if name in _NORMAL else usual.get(name, np.inf)
        return np.full(self._places[name].sum(), precision)


def posterior_of(sample: Sample, first: Covariance) -> FormPosterior:
    """Return the posterior for merged, standardised runs, with any noise that repeats show."""
    likelihood = FormLikelihood(**vars(likelihood_of(sample)))
    repeat_noise = (first.repeat_noise or sample.repeat_variance) * bool(likelihood.repeats)
    prior = EXPECTING_NOISE if sample.is_noisy and not likelihood.repeats else Prior()
    return FormPosterior(likelihood, replace(first, repeat_noise=repeat_noise), prior)
