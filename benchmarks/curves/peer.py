"""Principal components with a scikit-learn Gaussian process for each."""

import warnings

import numpy as np
from sklearn.decomposition import PCA
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

from surrogate_core.numerics import Array

_EXPLAINED, _MOST_COMPONENTS = 0.9999, 12
KERNELS = {"rbf": RBF, "matern": lambda *given: Matern(*given, nu=2.5)}


def predict(
    kernel: str, designs: Array, curves: list[tuple[Array, Array]], grid: Array, new: Array
) -> Array:
    """Predict curves on the grid. Runs that stop early are left out, as the method needs."""
    whole = [row for row, (x, _) in enumerate(curves) if np.isclose(x[-1], grid[-1])]
    values = np.array([np.interp(grid, *curves[row]) for row in whole])
    components = PCA(_EXPLAINED, svd_solver="full").fit(values)
    weights, columns = components.transform(values)[:, :_MOST_COMPONENTS], []
    shape = KERNELS[kernel](np.ones(designs.shape[1]), (1e-2, 1e3))
    prior = ConstantKernel(1.0, (1e-3, 1e6)) * shape + WhiteKernel(1e-3, (1e-10, 1.0))
    with warnings.catch_warnings(action="ignore"):
        for column in weights.T:
            model = GaussianProcessRegressor(prior, normalize_y=True).fit(designs[whole], column)
            columns.append(model.predict(new))
    return components.mean_ + np.column_stack(columns) @ components.components_[: len(columns)]
