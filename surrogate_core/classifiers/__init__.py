"""Classifiers that learn where a simulation fails."""

from surrogate_core.base.component import Registry
from surrogate_core.classifiers.base import Classifier, FailureModel
from surrogate_core.classifiers.combined import Automatic, Ensemble, Selected
from surrogate_core.classifiers.gaussian_process import GaussianProcess
from surrogate_core.classifiers.linear import LinearDiscriminant, Logistic
from surrogate_core.classifiers.neighbours import NearestNeighbours
from surrogate_core.classifiers.svm import SupportVectors

CLASSIFIERS: Registry[Classifier] = Registry("classifier")
CLASSIFIERS.add(Automatic, NearestNeighbours, LinearDiscriminant, SupportVectors)
CLASSIFIERS.add(Logistic, GaussianProcess, Selected, Ensemble)

__all__ = ["CLASSIFIERS", "Classifier", "FailureModel"]
