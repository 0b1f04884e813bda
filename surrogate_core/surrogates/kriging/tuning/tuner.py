"""Choosing a Kriging model's kernel, θ and noise by maximum likelihood under weak priors.

Kernels race on ever larger parts of the runs, each starting from its last optimum, so that only
the winner pays for all the runs. A refit resumes from the earlier optima, and searches afresh
when the new runs are a surprise or have grown many.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.likelihood.values import Covariance, Likelihood
from surrogate_core.numerics.threads import threads_for
from surrogate_core.surrogates.kriging.tuning.posterior import Optimum, Posterior, Prior
from surrogate_core.surrogates.kriging.tuning.priors import length_scale_prior, typical_log_theta

_SMOOTHEST_FIRST = ("gaussian", "cauchy", "matern52", "matern32")
_OPENERS = ("gaussian", "matern52")
# The two smooth kernels take this many runs to tell apart, which only a large fit has to spare.
_CAUCHY_FROM = 120
# Unless Matérn 5/2 leads the smooth kernels by this much, a rougher kernel will not beat it.
_ROUGH_LEAD = 2.0
# A few runs cannot tell a rough response from a poorly sampled one, so roughness needs evidence.
_HANDICAPS = {"matern32": 1.0}
_FEW_ROWS, _PROBES = 50, 10
_MANY_INPUTS = 10
_NOTICEABLE_NOISE, _IDLE_THETA = 1e-3, 0.02
_FEWEST_ROWS, _GROWTH = 80, 2.5
# A kernel this far behind in log density is out of the race.
_OUT_OF_RACE = {"gaussian": 30.0, "cauchy": 30.0, "matern52": 15.0, "matern32": 15.0}


@dataclass(frozen=True)
class Tuner:
    """What is held fixed. A `family`, `theta` or `noise` of None is chosen from the data."""

    family: str | None = None
    theta: Array | None = None
    noise: float | None = None
    shared: bool = False
    prior: bool = True
    warp: bool = False
    most_rows: int = 2000
    precision: float = 1.0
    expects: Prior = field(default_factory=Prior)

    def tune(self, likelihood: Likelihood, start: Mapping[str, Any]) -> Covariance:
        return self.search(likelihood, start)[0]

    def search(
        self, likelihood: Likelihood, start: Mapping[str, Any]
    ) -> tuple[Covariance, dict[str, Any]]:
        """Return the best covariance, and the JSON from which a refit can start."""
        n = len(likelihood.y)
        if n > self.most_rows:
            likelihood = likelihood.thinned(self.most_rows)
        if not np.ptp(likelihood.y):
            return self._guess(likelihood, self._families[0], {"noise": 0.0}), {}
        fits, age = self._resume(likelihood, start), start.get("age", 0)
        age += max(abs(n - start.get("rows", 0)), 1)
        density = _best(fits).density if fits else -np.inf
        # Crowded runs have a high density, which a new run far from them need not match.
        each, rows = start.get("density", np.inf), len(likelihood.y)
        added = max(n - start.get("rows", n), 0) if each > 0 and rows == n else 0
        if not fits or age > max(n / 5, 1) or density < each * max(rows - added, 1) - 5:
            fits, age = self._afresh(likelihood, fits, start.get("opening")), 0
        best = _best(fits)
        optima = {family: _as_json(fit.covariance) for family, fit in fits.items()}
        warm_start = {"optima": optima, "age": age, "rows": n}
        return best.covariance, warm_start | {"density": best.density / len(likelihood.y)}

    def refine(self, likelihood: Likelihood, known: Mapping[str, Any], rival: float) -> Optimum:
        """Climb once from the `known` θ and noise, and give up if `rival` is out of reach."""
        if len(known.get("theta", ())) != likelihood.X.shape[1]:
            known = {}
        first = self._guess(likelihood, self._families[0], known)
        return (
            self._climb(likelihood, first, rival) if np.ptp(likelihood.y) else Optimum(0.0, first)
        )

    def log_prior(self, covariance: Covariance) -> float:
        """Return the log prior density of the covariance's θ and noise, where they are tuned."""
        density = 0.0
        if self.prior and self.theta is None:
            log_theta = np.log(covariance.kernel.theta)
            density += length_scale_prior(log_theta + self.expects.smoothness)[0]
        if self.prior and self.noise is None:
            density += self.expects.noise(np.log(max(covariance.noise, 1e-13)))[0]
        return density

    @property
    def _families(self) -> tuple[str, ...]:
        return (self.family,) if self.family else _SMOOTHEST_FIRST

    @property
    def _openers(self) -> tuple[str, ...]:
        return (self.family,) if self.family else _OPENERS

    def _resume(self, likelihood: Likelihood, start: Mapping[str, Any]) -> dict[str, Optimum]:
        guesses = {
            family: self._guess(likelihood, family, optimum)
            for family, optimum in start.get("optima", {}).items()
            if family in self._families and len(optimum["theta"]) == likelihood.X.shape[1]
        }
        return self._race(likelihood, guesses) if guesses else {}

    def _afresh(
        self, likelihood: Likelihood, resumed: dict[str, Optimum], opening: Any
    ) -> dict[str, Optimum]:
        """Tune on growing parts of the runs. `opening` holds any optima found on such a part."""
        n, k = likelihood.X.shape
        sizes, fewest = [n], max(_FEWEST_ROWS, 8 * k, 4 * likelihood.trend.shape[1])
        while sizes[0] > 1.6 * fewest:
            sizes.insert(0, max(int(sizes[0] / _GROWTH), fewest))
        parts = [*map(likelihood.thinned, sizes[:-1]), likelihood]
        parts = [part for part in parts if np.ptp(part.y)]
        if opening:
            guesses = {name: self._guess(parts[0], name, known) for name, known in opening.items()}
            fits = self._race(parts[0], guesses)
        else:
            fits = self._open(parts[0])
        for before, part in pairwise(parts):
            if part is likelihood and len(before.y) >= _CAUCHY_FROM:
                fits = self._with_likelier_smooth(before, fits)
            # More runs favour a smoother kernel, if the response is smooth, so it goes first.
            order = [family for family in self._families if family in fits]
            fits = self._race(part, {family: self._loosened(fits[family]) for family in order})
        if k > _MANY_INPUTS and self.theta is None and not self.shared:
            fits = self._with_inputs_woken(likelihood, fits)
        if n >= _FEW_ROWS and self.theta is None and self.noise is None and not self.shared:
            fits = self._with_noise_explained(likelihood, fits)
        elif self._doubts_noise(likelihood, _best(fits)):
            fits = self._with_rough_interpolant(likelihood, fits)
        for family, fit in resumed.items():
            if family not in fits or fit.density > fits[family].density:
                fits[family] = fit
        return _contenders(fits)

    def _open(self, likelihood: Likelihood) -> dict[str, Optimum]:
        """Tune without a start. A wiggly first guess ends in a poor optimum least often."""
        first, *others = self._openers
        fits = {first: self._climb(likelihood, self._guess(likelihood, first, {}))}
        few = len(likelihood.y) < _FEW_ROWS
        if others:
            smooth = self._loosened(fits[first])
            near = {"theta": smooth.kernel.theta / 5, "noise": min(smooth.noise, 1e-4)}
            guess = self._guess(likelihood, others[0], {} if few else near)
            rival = fits[first].density - _OUT_OF_RACE[others[0]]
            fits[others[0]] = self._climb(likelihood, guess, rival)
        # With no more runs than parameters, the prior decides, and it has one peak.
        is_open = not self.prior or len(likelihood.y) > likelihood.X.shape[1] + 1
        if is_open and (few or not others or _best(fits) is not fits[first]):
            for guess in self._retries(likelihood, fits):
                again = self._climb(likelihood, guess, _best(fits).density)
                fits[first] = max(fits[first], again, key=lambda fit: fit.density)
        return self._roughened(likelihood, fits)

    def _retries(self, likelihood: Likelihood, fits: dict[str, Optimum]) -> Iterator[Covariance]:
        """Yield starts in the basins that a first climb tends to miss: the noisy and the smooth."""
        family, best = self._families[0], _best(fits)
        theta = best.covariance.kernel.theta / (7 if best is fits[family] else 1)
        yield self._guess(likelihood, family, {"theta": theta, "noise": 1e-3})
        if len(likelihood.y) < _FEW_ROWS and self.theta is None:
            yield self._probed(likelihood, family)

    def _with_likelier_smooth(
        self, likelihood: Likelihood, fits: dict[str, Optimum]
    ) -> dict[str, Optimum]:
        """Cauchy takes the Gaussian's place if likelier, so that only one pays for all runs."""
        if self.family or "gaussian" not in fits:
            return fits
        smooth = self._loosened(fits["gaussian"])
        theta = smooth.kernel.theta / (2 if self.theta is None else 1)
        guess = replace(smooth, kernel=replace(smooth.kernel, family="cauchy", theta=theta))
        cauchy = self._climb(likelihood, guess, fits["gaussian"].density)
        if cauchy.density <= fits["gaussian"].density:
            return fits
        return {name: fit for name, fit in fits.items() if name != "gaussian"} | {"cauchy": cauchy}

    def _with_noise_explained(
        self, likelihood: Likelihood, fits: dict[str, Optimum]
    ) -> dict[str, Optimum]:
        """Climb again with less noise and every input on, if the fit has noise and idle inputs.

        What looks like noise may be the fine effect of those inputs. No gradient leads there.
        """
        best = _best(fits)
        theta, noise = best.covariance.kernel.theta, best.covariance.noise
        if noise < _NOTICEABLE_NOISE or theta.min() > _IDLE_THETA:
            return fits
        family = self._openers[-1]
        known = {"theta": np.maximum(theta / 2, 0.3), "noise": noise / 100}
        again = self._climb(likelihood, self._guess(likelihood, family, known), best.density)
        if again.density <= best.density:
            return fits
        others = {name: fit for name, fit in fits.items() if name != "matern32"}
        return self._roughened(likelihood, others | {family: again})

    def _with_rough_interpolant(
        self, likelihood: Likelihood, fits: dict[str, Optimum]
    ) -> dict[str, Optimum]:
        """Try Matérn 3/2 without noise, as among a few runs a kink or a peak looks like noise."""
        best = _best(fits)
        known = {"theta": 1.5 * best.covariance.kernel.theta, "noise": 1e-14}
        rough = self._climb(likelihood, self._guess(likelihood, "matern32", known), best.density)
        return fits | {"matern32": rough} if rough.density > best.density else fits

    def _with_inputs_woken(
        self, likelihood: Likelihood, fits: dict[str, Optimum]
    ) -> dict[str, Optimum]:
        """Climb again if an input that was switched off explains what the fit leaves over."""
        for _ in range(3):
            best = _best(fits)
            theta = best.covariance.kernel.theta
            with threads_for(len(likelihood.y)):
                woken = likelihood.overlooked_inputs(best.covariance) & (theta < 0.1)
            if not woken.any():
                break
            known = {"theta": np.where(woken, 1.0, theta)}
            guesses = {name: self._guess(likelihood, name, known) for name in self._openers}
            again = self._race(likelihood, guesses)
            if _best(again).density <= best.density:
                break
            fits = again
        return fits

    def _probed(self, likelihood: Likelihood, family: str) -> Covariance:
        """Return the likeliest of several smooth θ, as few runs leave several optima."""
        k = likelihood.X.shape[1]
        offsets = np.random.default_rng(0).uniform(-2.5, 2.5, (_PROBES // 2, k))
        offsets -= offsets.mean(axis=1, keepdims=True)
        levels = typical_log_theta(k) - 7 * np.linspace(0, 1, _PROBES)[:, None] ** 2
        logarithms = levels + np.hstack([offsets, -offsets]).reshape(-1, k) * (not self.shared)
        guesses = [{"theta": np.exp(row), "noise": 1e-10} for row in logarithms]
        probes = [self._guess(likelihood, family, guess) for guess in guesses]
        return max(probes, key=lambda probe: likelihood.assess(probe)[0])

    def _race(self, likelihood: Likelihood, guesses: dict[str, Covariance]) -> dict[str, Optimum]:
        """Climb from each guess in turn, giving up on those that cannot take the lead."""
        fits: dict[str, Optimum] = {}
        for family, guess in guesses.items():
            fits[family] = self._climb(likelihood, guess, _best(fits).density if fits else -np.inf)
        return self._roughened(likelihood, fits)

    def _roughened(self, likelihood: Likelihood, fits: dict[str, Optimum]) -> dict[str, Optimum]:
        """Matérn 3/2 joins the race only when 5/2 leads it clearly."""
        best = _best(fits)
        close = [name for name, fit in fits.items() if fit.density > best.density - _ROUGH_LEAD]
        if not self.family and "matern32" not in fits and close == ["matern52"]:
            kernel = replace(best.covariance.kernel, family="matern32")
            guess = replace(best.covariance, kernel=kernel)
            fits["matern32"] = self._climb(likelihood, guess, best.density)
        return _contenders(fits)

    def _loosened(self, fit: Optimum) -> Covariance:
        """Return the covariance with enough noise to have a gradient, as more runs may need it."""
        least = 1e-9 if self.noise is None else 0.0
        return replace(fit.covariance, noise=max(fit.covariance.noise, least))

    def _guess(self, likelihood: Likelihood, family: str, known: Mapping[str, Any]) -> Covariance:
        k = likelihood.X.shape[1]
        theta = np.array(known.get("theta", np.full(k, 3 * np.exp(typical_log_theta(k)))))
        powers = np.array(known.get("powers", [1.9] * k)) if family == "power-exponential" else None
        warp = np.array(known.get("warp", np.ones(2 * k))).reshape(2, k) if self.warp else None
        kernel = Kernel(family, theta if self.theta is None else self.theta, powers, warp)
        levels = {name: known.get(name, 1e-4) for name in likelihood.noise_patterns}
        levels["repeat_noise"] = 0.0
        if likelihood.repeats:
            noise = max(likelihood.repeat_squares / likelihood.repeats, 1e-12)
            levels["repeat_noise"] = known.get("repeat_noise", noise)
        if self.noise is not None:
            levels |= {name: self.noise for name in levels if name != "repeat_noise"}
        return Covariance(kernel, **levels, precision=self.precision)

    def _climb(self, likelihood: Likelihood, first: Covariance, rival: float = -np.inf) -> Optimum:
        """Return the most probable covariance near `first`."""
        held = {"theta": self.theta, "noise": self.noise, "derivative_noise": self.noise}
        names = [name for name in first.parameters() if held.get(name) is None]
        if not names:
            return Optimum(likelihood.assess(first)[0], first)
        prior = self.expects if self.prior else None
        with threads_for(len(likelihood.y)):
            fit = Posterior(likelihood, first, names, self.shared, prior).climb(rival)
        handicap = _HANDICAPS.get(first.kernel.family, 0.0)
        if self._doubts_noise(likelihood, fit):
            handicap += self.expects.noise_handicap
        return replace(fit, density=fit.density - handicap)

    def _doubts_noise(self, likelihood: Likelihood, fit: Optimum) -> bool:
        """Return whether the fit has noise that no repeats show, and a kernel might explain."""
        is_free = self.prior and self.family is None and self.noise is None
        return is_free and fit.covariance.noise > _NOTICEABLE_NOISE and not likelihood.repeats


def _best(fits: dict[str, Optimum]) -> Optimum:
    return max(fits.values(), key=lambda fit: fit.density)


def _contenders(fits: dict[str, Optimum]) -> dict[str, Optimum]:
    """Return the kernels that are still in the race, best first."""
    ranked = sorted(fits.items(), key=lambda item: -item[1].density)
    lead = ranked[0][1].density
    return {name: fit for name, fit in ranked if lead - fit.density <= _OUT_OF_RACE.get(name, 0)}


def _as_json(covariance: Covariance) -> dict[str, Any]:
    values = {name: np.exp(x).tolist() for name, x in covariance.parameters().items()}
    return {name: x if hasattr(covariance.kernel, name) else x[0] for name, x in values.items()}
