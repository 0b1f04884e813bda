"""Classifiers made of others, judged by their predictions for held-out runs (Tenne 2017)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.classifiers.base import Classifier, FailureModel, log_losses
from surrogate_core.classifiers.gaussian_process import GaussianProcess
from surrogate_core.classifiers.linear import LinearDiscriminant, Logistic
from surrogate_core.classifiers.neighbours import NearestNeighbours
from surrogate_core.classifiers.svm import SupportVectors
from surrogate_core.numerics import Array

_CLASSIC = (NearestNeighbours(), LinearDiscriminant(), SupportVectors())
# For rare failures in many inputs, a flat boundary is the safer start.
_RARE = 0.2
_FEW_INPUTS = 8
_LEAST_GAIN = 2.0


@dataclass(frozen=True, kw_only=True)
class Selected(Classifier):
    slug = "selected"
    title = "Best of kNN, LDA and SVM"
    summary = "Whichever of the three misclassifies the fewest held-out runs."
    source = "Tenne (2017), §4.1"

    def train(self, X: Array, failed: Array) -> FailureModel:
        def rank(model: FailureModel) -> tuple[int, float]:
            return _mistakes(model, failed), log_losses(model.held_out, failed).sum()

        return min((member.fit(X, failed) for member in _CLASSIC), key=rank)


@dataclass(frozen=True, kw_only=True)
class Ensemble(Classifier):
    slug = "ensemble"
    title = "Ensemble of kNN, LDA and SVM"
    summary = "The three together, each weighted by the inverse of its cross-validation error."
    source = "Tenne (2017), §5.1"

    vote: bool = setting(
        False, "Weigh each member's yes or no, as the paper does, and not its probability."
    )

    def train(self, X: Array, failed: Array) -> FailureModel:
        models = [member.fit(X, failed) for member in _CLASSIC]
        if self.vote:
            models = [_decided(model) for model in models]
        # Half a mistake keeps the weight of a faultless member finite.
        weights = 1 / np.maximum([_mistakes(model, failed) for model in models], 0.5)
        return _blended(self.title, models, weights / weights.sum())


@dataclass(frozen=True, kw_only=True)
class Automatic(Classifier):
    slug = "auto"
    title = "Automatic"
    summary = "Tries every kind, and leaves the likeliest only for one that is clearly better."
    source = "Cross-validated log loss, with the standard-error rule of Breiman et al. (1984)"

    def train(self, X: Array, failed: Array) -> FailureModel:
        members = (GaussianProcess(), Logistic(), *_CLASSIC)
        models = [member.fit(X, failed) for member in members]
        favourite = models[1 if X.shape[1] > _FEW_INPUTS and failed.mean() < _RARE else 0]
        rival = max(models, key=lambda model: _sure_gain(model, favourite, failed))
        # Tuning flatters a held-out loss by up to one an input, so a smaller lead earns a share.
        share = (_sure_gain(rival, favourite, failed) - _LEAST_GAIN) / X.shape[1]
        chosen = rival if share >= 1 else favourite
        if 0 < share < 1:
            title = f"{favourite.title} blended with {rival.title}"
            chosen = _blended(title, [favourite, rival], np.array([1 - share, share]))
        return replace(chosen, title=f"{chosen.title} (chosen automatically)")


def _mistakes(model: FailureModel, failed: Array) -> int:
    return int(((model.held_out > 0.5) != failed).sum())


def _decided(model: FailureModel) -> FailureModel:
    return FailureModel(
        model.title, lambda X: 1.0 * (model.predictor(X) > 0.5), 1.0 * (model.held_out > 0.5)
    )


def _sure_gain(model: FailureModel, favourite: FailureModel, failed: Array) -> float:
    """Return the fall in held-out log loss, less two standard errors."""
    gains = log_losses(favourite.held_out, failed) - log_losses(model.held_out, failed)
    return gains.sum() - 2 * gains.std() * np.sqrt(len(gains))


def _blended(title: str, models: Sequence[FailureModel], weights: Array) -> FailureModel:
    held_out = np.minimum(weights @ [model.held_out for model in models], 1.0)
    return FailureModel(title, partial(_blend, models, weights), held_out)


def _blend(models: Sequence[FailureModel], weights: Array, X: Array) -> Array:
    return np.minimum(weights @ [model.predictor(X) for model in models], 1.0)
