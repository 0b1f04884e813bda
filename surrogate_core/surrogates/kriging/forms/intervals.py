"""Honest intervals for a model with a tuned form.

A form has up to four parameters an input, so its leave-one-out errors flatter it, by a factor of up
to three. Its `optimism` is measured by tuning it again without each of a few folds of the runs.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surrogate_core.numerics.folds import folds
from surrogate_core.numerics.likelihood.interval_scaling import variance_factor
from surrogate_core.surrogates.kriging.forms.posterior import posterior_of
from surrogate_core.surrogates.kriging.forms.predictor import FormPredictor
from surrogate_core.surrogates.kriging.forms.search import Candidate
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from surrogate_core.surrogates.kriging.rivals import Rival, hedged
from surrogate_core.surrogates.kriging.tuning.tuner import Tuner

_FOLDS, _RETUNING_STEPS = 6, 4
# With this many runs for each parameter, or in all, the usual allowance for tuning is enough.
_RUNS_TO_TRUST, _MOST_RUNS = 12, 250
_RIVAL_LOG_ODDS = 0.5


def optimism_of(predictor: FormPredictor) -> float:
    """Return how many times the variance that its leave-one-out errors ask for is needed."""
    sample = predictor.sample
    if len(sample) > min(_RUNS_TO_TRUST * predictor.parameter_count, _MOST_RUNS):
        return float(np.exp(predictor.parameter_count / len(sample)))
    squares = []
    for held in folds(np.arange(len(sample)), _FOLDS):
        rest = sample.subset(~held)
        tuned = posterior_of(rest, predictor.covariance).climb(steps=_RETUNING_STEPS)
        fold = KrigingPredictor.solve(rest, tuned.covariance)
        mean, variance = fold.moments(sample.X[held])
        variance += fold.noise_variance + 1e-13 * fold.process_variance
        squares.append((mean - sample.y[held]) ** 2 / variance)
    return max(variance_factor(np.concatenate(squares), 0.0) / predictor.calibration, 1.0)


def with_rivals(
    predictor: FormPredictor, winner: Candidate, others: Sequence[Candidate]
) -> FormPredictor:
    """Add the usual rivals and, where runs are few enough for those, the next best forms."""
    tuner = Tuner(noise=None if predictor.covariance.noise else 0.0)
    rivals: tuple[Rival, ...] = getattr(hedged(predictor, tuner), "rivals", ())
    for other in others if rivals else ():
        own = KrigingPredictor.solve(predictor.sample, other.covariance).log_likelihood
        log_prior = other.evidence - winner.evidence - (own - predictor.log_likelihood)
        rivals += (Rival(other.covariance, log_prior, _RIVAL_LOG_ODDS),)
    return replace(predictor, rivals=rivals)
