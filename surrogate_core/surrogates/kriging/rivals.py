"""Other covariances that the runs cannot rule out, for an error that does not take θ as known.

Few runs leave the kernel, the length scales and the noise uncertain, and the tuned ones tend to be
the most confident. So the reported error is the mean squared error of the tuned model's prediction
under a mixture of models (Handcock and Stein 1993):

    MSE = Σ wᵢ (sᵢ² + (ŷᵢ − ŷ)²),    wᵢ ∝ posterior density × odds.

Three rivals do as well as sampling the posterior, each for one way in which tuning misleads: the
other kernel, length scales that are more alike, and more noise. The odds make up for their not
being tuned, and were fitted on the development part of the honesty benchmark.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.surrogates.error_formula import clipped, squared_gap
from surrogate_core.surrogates.formula import Node, weighted_sum
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from surrogate_core.surrogates.kriging.tuning.tuner import Tuner

_LOG_ODDS = {"kernel": 1.0, "pooled": 2.5, "noisy": 4.0}
_LEAST_NOISE, _FEWEST_FOR_NOISE = 0.02, 6
# The mixture raises the variance by this factor at most, so that it still vanishes at exact runs.
_MOST_INCREASE = 20.0
# That holds unless a noisy rival has this log density, from about this many runs for each input.
_LEAST_PLAUSIBLE, _RUNS_TO_TELL_NOISE = -3.0, 8
_NEGLIGIBLE_WEIGHT = 0.003
# With more runs than this, tuning leaves too little doubt to pay for the rivals.
_MOST_RUNS = 200
_SMOOTH = ("gaussian", "cauchy")


@dataclass(frozen=True)
class Rival:
    """`log_prior` is relative to that of the tuned covariance."""

    covariance: Covariance
    log_prior: float
    log_odds: float


@dataclass(frozen=True)
class _Member:
    """A solved model in the mixture. One that `shows_noise` adds error at the runs too."""

    weight: float
    predictor: KrigingPredictor
    shows_noise: bool = False


@dataclass(frozen=True, kw_only=True)
class HedgedPredictor(KrigingPredictor):
    """A Kriging predictor whose reported error allows for its rivals, solved when first needed."""

    rivals: tuple[Rival, ...]

    def reported_moments(self, X: Array) -> tuple[Array, Array]:
        def of_a_run(predictor: KrigingPredictor) -> tuple[Array, Array]:
            mean, variance = predictor.moments(X)
            return mean, variance + predictor.noise_variance

        return self._mixed(of_a_run)

    def reported_leave_one_out(self) -> tuple[Array, Array] | None:
        if len(self.sample) <= self.solution.trend.shape[1]:
            return None
        return self._mixed(lambda model: model.left_out(*model.solution.leave_one_out()))

    def reported_covariance(self, X: Array, noise: bool) -> Array:
        (mean, reported), covariance, added = self.reported_moments(X), np.zeros((len(X),) * 2), 0.0
        for member in self._mixture:
            weight, predictor = member.weight, member.predictor
            gap = predictor.mean(X) - mean
            covariance += weight * (predictor.error_covariance(X) + np.outer(gap, gap))
            added += weight * predictor.noise_variance
        stretch = np.sqrt(reported / np.maximum(covariance.diagonal() + added, 1e-300))
        return (covariance + noise * added * np.eye(len(X))) * np.outer(stretch, stretch)

    def reported_variance_formula(self) -> Node:
        def of_a_run(predictor: KrigingPredictor) -> Node:
            return weighted_sum([predictor.variance_formula()], constant=predictor.noise_variance)

        (first, *others), own = self._mixture, of_a_run(self)
        terms = [own] + [
            weighted_sum([of_a_run(rival), squared_gap(rival.formula(), self.formula())])
            for rival in (member.predictor for member in others)
        ]
        total = weighted_sum(terms, [member.weight for member in (first, *others)])
        noisy = [member.weight * member.shows_noise for member in others]
        most = weighted_sum(terms, [_MOST_INCREASE, *noisy])
        return weighted_sum([clipped(total, own, most)], [self.calibration])

    def _mixed(
        self, moments: Callable[[KrigingPredictor], tuple[Array, Array]]
    ) -> tuple[Array, Array]:
        first, *others = self._mixture
        mean, own = moments(self)
        total, most = first.weight * own, _MOST_INCREASE * own
        for member in others:
            other_mean, variance = moments(member.predictor)
            share = member.weight * (variance + (other_mean - mean) ** 2)
            total += share
            most += share * member.shows_noise
        return mean, total.clip(own, most) * self.calibration

    @cached_property
    def _mixture(self) -> list[_Member]:
        """The members that matter, with the tuned model first."""
        sample = self.sample
        can_tell_noise = len(sample) >= _RUNS_TO_TELL_NOISE * (sample.dimension + 0.5)
        may_be_noisy = sample.is_noisy or (sample.is_noisy is None and can_tell_noise)
        members = [_Member(1.0, KrigingPredictor(**shared_fields(self)))]
        for rival in self.rivals:
            predictor = KrigingPredictor.solve(sample, rival.covariance, self.trend)
            lead = predictor.log_likelihood - self.log_likelihood + rival.log_prior
            is_plausible = lead > _LEAST_PLAUSIBLE and rival.covariance.noise > 1e-6
            weight = float(np.exp(min(lead, 0.0) + rival.log_odds))
            members.append(_Member(weight, predictor, may_be_noisy and is_plausible))
        total = sum(member.weight for member in members)
        first, *others = (replace(member, weight=member.weight / total) for member in members)
        return [first, *(member for member in others if member.weight > _NEGLIGIBLE_WEIGHT)]


def hedged(predictor: KrigingPredictor, tuner: Tuner) -> KrigingPredictor:
    """Return the predictor with rivals, unless its runs are many or all alike."""
    if len(predictor.sample) > _MOST_RUNS or not np.ptp(predictor.sample.y):
        return predictor
    sample = predictor.sample
    # A handful of runs says nothing of noise, and a simulation that repeats exactly has none.
    doubts_noise = len(sample) >= _FEWEST_FOR_NOISE if sample.is_noisy is None else sample.is_noisy
    rivals = _rivals_of(predictor.covariance, tuner, predictor.warm_start, doubts_noise)
    return HedgedPredictor(**shared_fields(predictor), rivals=rivals)


def shared_fields(predictor: KrigingPredictor) -> dict[str, Any]:
    return {item.name: getattr(predictor, item.name) for item in fields(KrigingPredictor)}


def _rivals_of(
    tuned: Covariance, tuner: Tuner, warm_start: Mapping[str, Any], doubts_noise: bool
) -> tuple[Rival, ...]:
    """Return the rivals that differ from `tuned` only in what the tuner was free to choose."""

    def with_kernel(family: str) -> Covariance:
        optimum = warm_start.get("optima", {}).get(family)
        if optimum is None:
            return replace(tuned, kernel=replace(tuned.kernel, family=family))
        kernel = replace(tuned.kernel, family=family, theta=np.array(optimum["theta"]))
        return replace(tuned, kernel=kernel, noise=optimum.get("noise", 0.0))

    def with_theta(covariance: Covariance, theta: Any) -> Covariance:
        return replace(covariance, kernel=replace(covariance.kernel, theta=theta))

    found, rough = {}, tuned
    if tuner.family is None:
        rough = with_kernel("matern52")
        found["kernel"] = rough if tuned.kernel.family in _SMOOTH else with_kernel("gaussian")
    if tuner.theta is None:
        theta = rough.kernel.theta
        found["pooled"] = with_theta(rough, np.sqrt(theta * theta.mean()))
    if tuner.noise is None and doubts_noise:
        smoother = (
            tuned if tuner.theta is not None else with_theta(tuned, tuned.kernel.theta / np.exp(1))
        )
        found["noisy"] = replace(smoother, noise=max(3 * tuned.noise, _LEAST_NOISE))
    own = tuner.log_prior(tuned)
    return tuple(
        Rival(covariance, tuner.log_prior(covariance) - own, _LOG_ODDS[name])
        for name, covariance in found.items()
    )
