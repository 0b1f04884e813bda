"""Any surrogate as a scikit-learn regressor."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from surrogate_core.adapters.columns import fit_columns, predict_columns
from surrogate_core.base.errors import InputError


class SurrogateRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """A surrogate for scikit-learn's pipelines, cross-validation and searches.

    Parameters
    ----------
    surrogate : str, component or dict
        A slug such as "rbf", what `sc.surrogate` returns, or a dict of a slug and settings.
    bounds : k pairs (low, high), optional
        The inputs are scaled by these, or else by their own range.

    Attributes
    ----------
    models_ : list of Model
        The fitted model of each column of `y`.
    n_features_in_ : int
    feature_names_in_ : (k,) array
        Only if `X` was a DataFrame.

    Examples
    --------
    >>> regressor = SurrogateRegressor().fit([[0], [1], [2], [3], [4]], [0, 1, 4, 9, 16])
    >>> mean, std = regressor.predict([[2.5]], return_std=True)
    >>> mean.round(), std.shape
    (array([6.]), (1,))
    """

    def __init__(self, surrogate: Any = "kriging", bounds: Any = None) -> None:
        self.surrogate = surrogate
        self.bounds = bounds

    def fit(self, X: Any, y: Any) -> Self:
        """Fit (n, k) inputs to (n,) or (n, outputs) results."""
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True, multi_output=True)
        self.models_ = fit_columns(self.surrogate, X, y, self.bounds)
        self._output_shape = y.shape[1:]
        return self

    def predict(self, X: Any, return_std: bool = False, return_cov: bool = False) -> Any:
        """Predict the result of a new run at each row of `X`.

        Parameters
        ----------
        X : (m, k) array or DataFrame
        return_std : bool
            Also return the standard errors, noise included, in the shape of the predictions.
        return_cov : bool
            Also return the (m, m) or (m, m, outputs) covariance of the errors.

        Returns
        -------
        (m,) or (m, outputs) array, or a pair with one of those two.
        """
        check_is_fitted(self)
        if return_std and return_cov:
            raise InputError("Ask for either return_std or return_cov, not for both.")
        X = validate_data(self, X, dtype=np.float64, reset=False)
        found = predict_columns(self.models_, X, return_std)
        if return_cov:
            found.append(np.stack([model.covariance(X) for model in self.models_], axis=-1))
        shaped = [values.reshape(values.shape[:-1] + self._output_shape) for values in found]
        return tuple(shaped) if shaped[1:] else shaped[0]
