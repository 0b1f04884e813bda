"""Co-Kriging: each level is ρ times the one below, plus a process of its own.

    Zₗ(x) = ρₗ Zₗ₋₁(x) + δₗ(x)    (Kennedy and O'Hagan 2000; Forrester and Keane 2009, §3.7.2)

Levels are tuned from the cheapest up. Given the levels below, with mean m and error covariance Σ,
a level's runs have the trend μ + ρm and the covariance σ²(Ψ + λI) + ρ²Σ. Σ vanishes for nested,
noise-free runs, which is the paper's case. One solution over all the runs then predicts any level.
"""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.numerics.bases.kernels import squared_distances
from surrogate_core.numerics.likelihood.values import Likelihood
from surrogate_core.surrogates.base import Tuning
from surrogate_core.surrogates.fidelity.cokriging_predictor import CoKrigingPredictor, Level
from surrogate_core.surrogates.kriging.ordinary import KrigingSettings
from surrogate_core.surrogates.kriging.predictor import likelihood_of
from surrogate_core.surrogates.kriging.tuning.posterior import Prior
from surrogate_core.surrogates.kriging.tuning.tuner import Tuner
from surrogate_core.surrogates.sample import Sample

# One run says nothing of its level's spread, so this share of the output's variance is assumed.
LONE_RUN_VARIANCE = 0.1
_MOST_RUNS = 2000
_ROUNDS = 3
# A cheap level is worth having because its difference from the next is simpler than either.
_SIMPLE_DIFFERENCE = Prior(smoothness=3.0)


@dataclass(frozen=True, kw_only=True)
class MultiFidelitySettings(KrigingSettings):
    uses_cheaper = True
    uses_variances = False

    def refusal(self, sample: Sample) -> str | None:
        if not sample.cheaper or not all(map(len, sample.cheaper)):
            return (
                f"{self.title} needs runs at a cheaper level of fidelity. Give some, or choose "
                "Kriging."
            )
        return super().refusal(sample)


def levels_of(sample: Sample) -> list[Sample]:
    """Return the levels, cheapest first, each with those below it as its cheaper runs."""
    levels = (*sample.cheaper, sample)
    return [replace(level, cheaper=levels[:i]) for i, level in enumerate(levels)]


def starts_of(start: Tuning, count: int) -> list[Tuning]:
    starts = start.get("levels", ())
    return starts if len(starts) == count else [{}] * count


@dataclass(frozen=True, kw_only=True)
class CoKriging(MultiFidelitySettings):
    slug = "co-kriging"
    title = "Co-Kriging"
    summary = "Kriging of few expensive runs, helped by many cheap ones at any number of levels."
    source = "Kennedy and O'Hagan 2000; Forrester and Keane 2009, §3.7.2"

    def refusal(self, sample: Sample) -> str | None:
        if len(sample) > _MOST_RUNS:
            return (
                f"{self.title} takes at most {_MOST_RUNS:,} expensive runs. "
                "Choose Corrected cheap model."
            )
        return super().refusal(sample)

    def train(self, sample: Sample, start: Tuning) -> CoKrigingPredictor:
        tuner, samples = self.tuner(sample.dimension), levels_of(sample)
        levels: tuple[Level, ...] = ()
        below = None
        for runs, first in zip(samples, starts_of(start, len(samples)), strict=True):
            levels += (_tuned(_affordable(runs, sample), below, tuner, first),)
            below = CoKrigingPredictor.solve(levels)
        assert below is not None
        predictor = replace(below, remarks=tuple(_remarks(samples)))
        return predictor.with_scaled_error() if self.scales_error else predictor


def _tuned(runs: Sample, below: CoKrigingPredictor | None, tuner: Tuner, start: Tuning) -> Level:
    likelihood = likelihood_of(runs)
    if below is None:
        return _level(runs, likelihood, tuner, start)
    tuner = replace(tuner, expects=_SIMPLE_DIFFERENCE)
    mean, errors = below.mean(runs.X), below.error_covariance(runs.X)
    if len(runs) > 2 and np.ptp(mean) > 1e-6 * abs(mean).max():
        likelihood = replace(likelihood, trend=np.column_stack([likelihood.trend, mean]))
    else:
        likelihood = replace(likelihood, y=runs.y - mean)
    level = _level(runs, likelihood, tuner, start)
    # Σ counts in units of σ², which depends on it in turn.
    for _ in range(_ROUNDS):
        known = level.rho**2 / level.variance * errors
        if known.diagonal().max() < 1e-9:
            break
        level = _level(runs, replace(likelihood, known=known), tuner, level.warm_start)
    return level


def _level(runs: Sample, likelihood: Likelihood, tuner: Tuner, start: Tuning) -> Level:
    covariance, warm_start = tuner.search(likelihood, start)
    solution = likelihood.solve(covariance)
    variance = likelihood.process_variance(covariance, solution.residual_squares)
    rho = float(solution.coefficients[1]) if len(solution.coefficients) > 1 else 1.0
    variance = max(variance, 1e-12) if len(runs) > 1 else LONE_RUN_VARIANCE
    return Level(runs, covariance, variance, rho, warm_start)


def _affordable(runs: Sample, top: Sample) -> Sample:
    """Keep at most `_MOST_RUNS` of a level: those nearest the expensive runs, then random ones."""
    if len(runs) <= _MOST_RUNS:
        return runs
    ranks = np.random.default_rng(0).random(len(runs))
    for point in top.X:
        ranks[squared_distances(runs.X, point[None]).argmin()] = -1
    return runs.subset(np.sort(np.argsort(ranks)[:_MOST_RUNS]))


def _remarks(samples: list[Sample]) -> list[str]:
    remarks = []
    for number, runs in enumerate(samples, start=1):
        if len(runs) > _MOST_RUNS:
            remarks.append(
                f"To keep the fit quick, it uses {_MOST_RUNS:,} of the {len(runs):,} runs at "
                f"level {number}; 'corrected' uses them all."
            )
        if number > 1 and len(runs) < 3:
            remarks.append(f"Level {number} has too few runs to find ρ, so it is taken as 1.")
    return remarks
