"""Choosing a Kriging model's kernel, θ and noise by maximum likelihood under weak priors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from surrogate_core.numerics import Array
from surrogate_core.numerics.kernels import Kernel
from surrogate_core.numerics.likelihood import Covariance, Likelihood
from surrogate_core.progress import checkpoint
from surrogate_core.surrogates.priors import length_scale_prior, noise_prior, typical_log_theta

LOG_THETA_RANGE = (np.log(1e-7), np.log(1e4))
_LOG_NOISE_RANGE = (np.log(1e-14), np.log(1e2))
_POWER_RANGE = (0.5, 2.0)
# Kernels are compared on this many runs; only the winner is refined on all of them.
_TRIAL_RUNS = 120


@dataclass(frozen=True)
class Tuner:
    """What is held fixed. A `family`, `theta` or `noise` of None is chosen from the data."""

    family: str | None = None
    theta: Array | None = None
    noise: float | None = None
    shared: bool = False
    prior: bool = True

    def tune(self, likelihood: Likelihood, start: Mapping[str, Any]) -> Covariance:
        families = [self.family] if self.family else ["gaussian", "matern52"]
        if not np.ptp(likelihood.y):
            return self._first_guess(likelihood, families[0], {})
        trial = _thinned(likelihood, _TRIAL_RUNS)
        fits = [self._climb(trial, self._first_guess(trial, family, start)) for family in families]
        best = max(fits, key=lambda fit: fit[0])[1]
        return best if trial is likelihood else self._climb(likelihood, best)[1]

    def _first_guess(
        self, likelihood: Likelihood, family: str, start: Mapping[str, Any]
    ) -> Covariance:
        k = likelihood.X.shape[1]
        theta = np.full(k, np.exp(typical_log_theta(k)))
        if len(start.get("theta", ())) == k:
            theta = np.array(start["theta"])
        powers = np.full(k, 1.9) if family == "power-exponential" else None
        kernel = Kernel(family, theta if self.theta is None else self.theta, powers)
        noise = max(start.get("noise", 1e-3), 1e-8) * bool(np.ptp(likelihood.y))
        scatter = max(likelihood.scatter / likelihood.repeats, 1e-12) if likelihood.repeats else 0.0
        return Covariance(kernel, noise if self.noise is None else self.noise, scatter)

    def _climb(self, likelihood: Likelihood, first: Covariance) -> tuple[float, Covariance]:
        """The best covariance near `first`, and its log posterior density."""
        kernel = first.kernel
        log_theta = np.log(kernel.theta)
        blocks = {
            "theta": (log_theta[: 1 if self.shared else None], LOG_THETA_RANGE, self.theta is None),
            "powers": (kernel.powers, _POWER_RANGE, kernel.powers is not None),
            "noise": (np.log([first.noise or 1]), _LOG_NOISE_RANGE, self.noise is None),
            "scatter": (np.log([first.scatter or 1]), _LOG_NOISE_RANGE, bool(first.scatter)),
        }
        free = {name: (np.asarray(x), span) for name, (x, span, tuned) in blocks.items() if tuned}
        if not free:
            return likelihood.value(first, likelihood.solve(first)), first
        edges = np.cumsum([len(x) for x, _ in free.values()])[:-1]

        def unpacked(vector: Array) -> Covariance:
            parts = dict(zip(free, np.split(vector, edges), strict=True))
            theta = np.exp(parts.get("theta", log_theta)) * np.ones(len(log_theta))
            levels = {
                name: float(np.exp(parts[name][0]))
                for name in ("noise", "scatter")
                if name in parts
            }
            return replace(
                first, kernel=Kernel(kernel.family, theta, parts.get("powers")), **levels
            )

        def descent(vector: Array) -> tuple[float, Array]:
            checkpoint()
            value, slopes = self._posterior(likelihood, unpacked(vector))
            return -value, -np.hstack([slopes[name] for name in free])

        bounds = np.array([span for x, span in free.values() for _ in x])
        vector = np.concatenate([x for x, _ in free.values()]).clip(*bounds.T)
        options = {"maxfun": 60, "maxls": 6, "ftol": 1e-4, "gtol": 2e-2, "maxcor": 20}
        result = minimize(
            descent, vector, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return -result.fun, unpacked(result.x)

    def _posterior(
        self, likelihood: Likelihood, covariance: Covariance
    ) -> tuple[float, dict[str, Any]]:
        value, found = likelihood.value_and_slopes(covariance)
        slopes = dict(vars(found))
        if self.prior:
            density, slope = length_scale_prior(np.log(covariance.kernel.theta))
            value, slopes["theta"] = value + density, slopes["theta"] + slope
        if self.prior and self.noise is None:
            density, by_noise = noise_prior(np.log(covariance.noise))
            value, slopes["noise"] = value + density, slopes["noise"] + by_noise
        if self.shared:
            slopes["theta"] = slopes["theta"].sum()
        return value, slopes


def _thinned(likelihood: Likelihood, count: int) -> Likelihood:
    n = len(likelihood.y)
    if n <= 1.3 * count:
        return likelihood
    rows = np.random.default_rng(0).permutation(n)[:count]
    counts = likelihood.counts[rows]
    share = (counts.sum() - count) / max(likelihood.repeats, 1)
    return Likelihood(
        likelihood.X[rows],
        likelihood.y[rows],
        likelihood.trend[rows],
        counts,
        likelihood.scatter * share,
    )
