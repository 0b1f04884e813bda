"""k nearest neighbours (Tenne 2017, appendix B), by majority or weighted by 1 / distance."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from surrogate_core.base.component import setting
from surrogate_core.classifiers.base import Classifier, FailureModel
from surrogate_core.numerics import Array


@dataclass(frozen=True, kw_only=True)
class NearestNeighbours(Classifier):
    slug = "knn"
    title = "Nearest neighbours"
    summary = "The nearest runs vote, the nearer the louder."
    source = "Cover and Hart (1967); Tenne (2017), appendix B"

    neighbours: int = setting(3, "How many runs vote.", low=1, high=100)
    weighted: bool = setting(True, "A nearer run's vote counts more. Off is a plain majority.")

    def train(self, X: Array, failed: Array) -> FailureModel:
        tree = KDTree(X)
        ranks = np.arange(1, min(self.neighbours, len(X) - 1) + 1)
        held_out = self._vote(tree, failed, ranks + 1, X)
        return FailureModel(self.title, partial(self._vote, tree, failed, ranks), held_out)

    def _vote(self, tree: KDTree, failed: Array, ranks: Array, X: Array) -> Array:
        distances, voters = tree.query(X, ranks)
        weights = 1 / (distances + 1e-12) if self.weighted else np.ones_like(distances)
        return (weights * failed[voters]).sum(axis=1) / weights.sum(axis=1)
