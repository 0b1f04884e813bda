"""What every classifier shares. Inputs are points in the unit cube; the positive class is failure."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from surrogate_core.component import Component
from surrogate_core.numerics import Array

Predictor = Callable[[Array], Array]

_CHUNK = 4096
# No held-out run may cost more than this allows, so that one surprise cannot decide a comparison.
_LEAST_CHANCE = 1e-3


@dataclass(frozen=True)
class FailureModel:
    """`held_out` is each training run's chance of failure, as predicted without that run."""

    title: str
    predictor: Predictor
    held_out: Array

    def probability(self, X: Array) -> Array:
        """The chance that a run at each point fails."""
        if len(X) <= _CHUNK:
            return self.predictor(X)
        starts = range(0, len(X), _CHUNK)
        return np.concatenate([self.predictor(X[start : start + _CHUNK]) for start in starts])


@dataclass(frozen=True, kw_only=True)
class Classifier(Component, ABC):
    def fit(self, X: Array, failed: Array) -> FailureModel:
        failed = np.asarray(failed, dtype=bool)
        if failed.any() and not failed.all():
            return self.train(np.asarray(X, dtype=float), failed)
        chance = float(failed.any())
        title = "Every run has failed" if chance else "No run has failed"
        return FailureModel(title, partial(_constant, chance), np.full(len(failed), chance))

    @abstractmethod
    def train(self, X: Array, failed: Array) -> FailureModel:
        """Fit to runs of which at least one failed and one did not."""


def _constant(chance: float, X: Array) -> Array:
    return np.full(len(X), chance)


def out_of_fold(
    train: Callable[[Array, Array], Predictor],
    X: Array,
    failed: Array,
    folds: int = 5,
    fallback: float = 0.5,
) -> Array:
    """Predictions for each fold from the others; `fallback` where those hold only one class.

    Each class is dealt out in turn, and repeats of a design stay together.
    """
    _, first, design = np.unique(X, axis=0, return_index=True, return_inverse=True)
    place = np.empty(len(first), dtype=int)
    place[np.lexsort([first, failed[first]])] = np.arange(len(first))
    fold_of = place[design.ravel()] % folds
    predicted = np.full(len(X), fallback)
    for fold in range(min(folds, len(first))):
        kept = fold_of != fold
        if failed[kept].any() and not failed[kept].all():
            predicted[~kept] = train(X[kept], failed[kept])(X[~kept])
    return predicted


def log_losses(chances: Array, failed: Array) -> Array:
    """−ln of the chance given to what happened, for each run."""
    return -np.log(np.maximum(np.where(failed, chances, 1 - chances), _LEAST_CHANCE))
