"""Any surrogate in OpenMDAO's `MetaModelUnStructuredComp`. OpenMDAO is optional."""

from typing import Any

import numpy as np

from surrogate_core.adapters.columns import fit_columns, predict_columns
from surrogate_core.numerics import Array
from surrogate_core.surrogates import SURROGATES
from surrogate_core.surrogates.model import Model


class _WithoutOpenMDAO:
    def __init__(self, **options: Any) -> None:
        raise ImportError("OpenMDAOSurrogate needs OpenMDAO. Install it: pip install openmdao")


try:
    from openmdao.surrogate_models.surrogate_model import SurrogateModel
except ImportError:
    SurrogateModel = _WithoutOpenMDAO


class OpenMDAOSurrogate(SurrogateModel):
    """A surrogate, with derivatives, for OpenMDAO's `MetaModelUnStructuredComp`.

    Parameters
    ----------
    surrogate : str, component or dict
        A slug such as "rbf", what `sc.surrogate` returns, or a dict of a slug and settings.
    bounds : k pairs (low, high), optional
        The inputs are scaled by these, or else by their own range.
    eval_rmse : bool
        Also give the standard errors, which the component keeps as each output's "rmse".

    Attributes
    ----------
    models : list of Model
        The fitted model of each entry of the output.

    Examples
    --------
    >>> surrogate = OpenMDAOSurrogate({"slug": "polynomial", "order": 2})
    >>> surrogate.train([[0], [1], [2], [3]], [[0], [1], [4], [9]])
    >>> surrogate.predict([2.5]).round(3), surrogate.linearize([2.5]).round(3)
    (array([[6.25]]), array([[5.]]))
    """

    def __init__(
        self, surrogate: Any = "kriging", bounds: Any = None, eval_rmse: bool = False
    ) -> None:
        super().__init__(surrogate=surrogate, bounds=bounds, eval_rmse=eval_rmse)
        SURROGATES.resolve(surrogate)
        self.models: list[Model] = []

    def _declare_options(self) -> None:
        self.options.declare("surrogate", desc="A slug, a component or a dict.")
        self.options.declare("bounds", default=None, desc="A pair (low, high) for each input.")
        self.options.declare("eval_rmse", types=bool, desc="Whether to give standard errors too.")

    def train(self, x: Any, y: Any) -> None:
        """Fit (n, inputs) points to (n, outputs) results."""
        options = self.options
        self.models = fit_columns(options["surrogate"], np.real(x), np.real(y), options["bounds"])
        super().train(x, y)

    def predict(self, x: Any) -> Any:
        """Return the (1, outputs) prediction at a point; with `eval_rmse`, its errors too."""
        super().predict(x)
        points = np.reshape(x, (-1, len(self.models[0].inputs)))
        mean, *errors = predict_columns(self.models, points.real, self.options["eval_rmse"])
        if np.iscomplexobj(points):
            # A complex step is so small that the first derivative is all that it sees.
            mean = mean + 1j * np.array([self.linearize(point) @ point.imag for point in points])
        return (mean, *errors) if errors else mean

    def linearize(self, x: Any) -> Array:
        """Return the (outputs, inputs) derivatives at a point."""
        super().predict(x)
        point = np.real(np.reshape(x, (1, -1)))
        return np.vstack([model.gradient(point) for model in self.models])
