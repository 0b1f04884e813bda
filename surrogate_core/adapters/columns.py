"""A model for each column of results, as both adapters need."""

from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.surrogates import SURROGATES
from surrogate_core.surrogates.model import Model


def fit_columns(surrogate: Any, X: Array, y: Array, bounds: Any) -> list[Model]:
    """Fit a surrogate, given as a slug, a component or a dict, to (n,) or (n, outputs) results."""
    chosen = SURROGATES.resolve(surrogate)
    return [chosen.fit(X, column, bounds) for column in np.reshape(y, (len(X), -1)).T]


def predict_columns(models: list[Model], X: Array, with_std: bool) -> list[Array]:
    """Return the (m, outputs) means and, if asked for, the standard errors."""
    predictions = [model.predict(X) for model in models]
    found = [np.column_stack([prediction.mean for prediction in predictions])]
    if not with_std:
        return found
    stds = [std for prediction in predictions if (std := prediction.std) is not None]
    if len(stds) < len(models):
        raise InputError("This surrogate has no error estimate. Choose a Kriging model.")
    return [*found, np.column_stack(stds)]
