"""A fitted surrogate, which takes the user's names and units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.base.displays import paragraph, table
from surrogate_core.numerics import Array
from surrogate_core.numerics.measures import nrmse
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.values import whole_number
from surrogate_core.surrogates.designs.arrays import as_values
from surrogate_core.surrogates.designs.spaces import ProblemSpace, Space
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.prediction import Prediction
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.transforms import Transform

__all__ = ["Model", "Prediction"]


@dataclass(frozen=True, repr=False)
class Model:
    """A surrogate fitted to the runs of one output. It never changes.

    Designs `X` are always in your own units. Give an (m, k) array in the order of `inputs`, or
    give them by name: a DataFrame, a dict of values or of columns, or a list of dicts.

    Attributes
    ----------
    inputs : list of str
        The inputs' names. A model fitted to arrays calls them x1, x2 and so on.
    output : str
        The output's name.
    notes : list of str
        What you should know about the fit.
    log_likelihood : float or None
        Kriging's concentrated log likelihood, in your units.

    Examples
    --------
    >>> import surrogate_core as sc
    >>> runs = {"a": [0, 1, 2, 0, 1, 2], "b": [0, 0, 0, 1, 1, 1]}
    >>> model = sc.surrogate("polynomial", order=1).fit(runs, [1, 3, 5, 0, 2, 4])
    >>> model.predict({"b": 0.5, "a": 1.5}).mean.round(3)
    array([3.5])
    >>> model.gradient([[1.5, 0.5]]).round(3)
    array([[ 2., -1.]])
    """

    fit: Fit
    space: Space
    output: str = "y"
    # A study's model of runs with recorded inputs predicts through its adjustment for them.
    under_conditions: Callable[[Array, list[dict[str, Any]]], Prediction] | None = None
    # That `Adjustment`, which an export carries along.
    adjustment: Any = None

    @classmethod
    def of(cls, fit: Fit, encoding: Encoding, output: str) -> "Model":
        """Return the model of a study's output, from its fit to encoded points."""
        return cls(fit, ProblemSpace(encoding), output)

    def __repr__(self) -> str:
        runs = int(self.predictor.sample.counts.sum())
        return f"Model(output={self.output!r}, inputs={self.inputs!r}, runs={runs})"

    def _repr_html_(self) -> str:
        runs, scale = int(self.predictor.sample.counts.sum()), self.transform.description
        summary = f"fitted to {runs:,} runs, on {scale}."
        if (left_out := self.leave_one_out()) is not None and len(left_out[0]) > 2:
            error = nrmse(left_out[0], left_out[1].mean)
            share = "under 0.1%" if error < 0.001 else f"{error:.1%}"
            summary += f" With one run left out at a time, its error is {share} of the spread."
        return "".join(
            [
                paragraph(summary, f"Model of {self.output},"),
                table(["Input", "Values"], zip(self.inputs, self.space.ranges, strict=True)),
                table(["Tuned", "Value"], self.predictor.describe(self.space.labels).items()),
                *map(paragraph, self.notes),
            ]
        )

    @property
    def inputs(self) -> list[str]:
        return self.space.names

    @property
    def notes(self) -> list[str]:
        return self.fit.notes

    @property
    def log_likelihood(self) -> float | None:
        return self.fit.log_likelihood

    @property
    def predictor(self) -> Predictor:
        return self.fit.predictor

    @property
    def transform(self) -> Transform:
        return self.fit.transform

    @property
    def tuning(self) -> dict[str, Any]:
        return self.fit.tuning

    def predict(self, X: Any) -> Prediction:
        """Predict the result of a new run at each design.

        Parameters
        ----------
        X : (m, k) array, DataFrame, dict or list of dicts

        Returns
        -------
        Prediction
            Its `mean`, `std` and `mse` are (m,) arrays.
        """
        points = self.space.encode(X)
        if self.under_conditions is None:
            return self.fit.predict_smoothly(points).labelled_like(X)
        return self.under_conditions(points, self.space.designs(X)).labelled_like(X)

    def gradient(self, X: Any) -> Array:
        """Return the slopes of the predicted values, in output units per input unit.

        Parameters
        ----------
        X : (m, k) array, DataFrame, dict or list of dicts

        Returns
        -------
        (m, k) array
            A column for each of `inputs`. It is NaN for a category, and 0 for a fixed input.
        """
        points = self.space.encode(X)
        return self.space.by_inputs(points, self.fit.gradient(points))

    def covariance(self, X: Any, *, noise: bool = True) -> Array:
        """Return the covariance between the errors of a Kriging model's predictions.

        Parameters
        ----------
        X : (m, k) array, DataFrame, dict or list of dicts
        noise : bool
            Include the noise of new runs, so that the diagonal is `predict(X).mse`.

        Returns
        -------
        (m, m) array
            Under an output transform, the correlations are those on the model's scale.
        """
        return self.fit.covariance(self.space.encode(X), noise)

    def draw(self, X: Any, count: int = 1, *, seed: Any = 0, noise: bool = True) -> Array:
        """Draw sets of results that a Kriging model finds plausible, jointly at the designs.

        Parameters
        ----------
        X : (m, k) array, DataFrame, dict or list of dicts
        count : int
            The number of draws.
        seed : int or numpy.random.Generator
        noise : bool
            Include the noise of new runs. Without it, each draw is a smooth function.

        Returns
        -------
        (count, m) array
        """
        count = whole_number("The number of draws", count, 1)
        if not isinstance(seed, np.random.Generator):
            seed = whole_number("The seed", seed, 0)
        return self.fit.draw(self.space.encode(X), count, np.random.default_rng(seed), noise)

    def condition(self, X: Any, y: Any) -> "Model":
        """Return a new model that also knows these runs, without tuning again.

        Parameters
        ----------
        X : (m, k) array, DataFrame, dict or list of dicts
        y : (m,) array
        """
        points = self.space.encode(X)
        return replace(self, fit=self.fit.condition(points, as_values("y", y, len(points))))

    def leave_one_out(self) -> tuple[Array, Prediction] | None:
        """Return each distinct design's value and its prediction from the others, or None."""
        return self.fit.leave_one_out()
