"""A Kriging predictor whose correlation is a `Form`."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.forms import Form
from surrogate_core.surrogates.kriging.forms.features import FEATURES, features_of
from surrogate_core.surrogates.kriging.rivals import HedgedPredictor


@dataclass(frozen=True, kw_only=True)
class FormPredictor(HedgedPredictor):
    @property
    def form(self) -> Form:
        kernel: Any = self.covariance.kernel
        form: Form = kernel
        return form

    @property
    def parameter_count(self) -> int:
        values = [getattr(self.form, item.name) for item in fields(Form)]
        return sum(x.size for x in values if isinstance(x, np.ndarray))

    @property
    def column_activity(self) -> Array:
        """The θ of a plain kernel that would change as fast as this one does, on average."""
        form = self.form
        theta = form.inner.theta * form.spans**2
        if form.shares is not None:
            # Small shares go with a large variance, and only their product means anything.
            theta *= form.shares * max(self.process_variance, 1.0)
        return theta @ form.axes**2

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        form = self.form
        found: dict[str, str | float] = {"kernel": form.family}
        found["form"] = "; ".join(FEATURES[name][1] for name in features_of(form)) or "plain"
        found["noise, as a share of the output's spread"] = float(np.sqrt(self.noise_variance))
        by_input = {"θ": self.column_activity}
        if form.directions is not None:
            by_input["direction's part"] = form.axes[-1]
        for symbol, values in by_input.items():
            found |= {
                f"{symbol} of {name}": float(x) for name, x in zip(labels, values, strict=True)
            }
        return found
