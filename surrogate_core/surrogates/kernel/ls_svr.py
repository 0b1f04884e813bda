"""Least-squares support vector regression (Miller, Simpson and Yukish, §5, eqs 18 and 20).

    [K + I/C   1] [β]   [y]
    [1ᵀ        0] [b] = [0],      ŷ = βᵀk(x) + b.

Adding a run extends the factorisation in O(n²), where the paper solves the system again. With a
correlation as the kernel, ŷ is Kriging's mean (eq 25), and so can have Kriging's error (eq 32).
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.surrogates.base import Tuning
from surrogate_core.surrogates.kernel.mercer import KernelMachine, described
from surrogate_core.surrogates.kernel.predictor import KernelPredictor
from surrogate_core.surrogates.kernel.tuning import RIDGES
from surrogate_core.surrogates.sample import Sample


@dataclass(frozen=True, kw_only=True)
class LeastSquaresSVR(KernelMachine):
    slug = "ls-svr"
    title = "Least-squares SVR"
    summary = "Support vector regression with a squared loss; a run is added without refitting."
    source = "Miller, Simpson and Yukish, §5"
    family = "basis"

    estimate_error: bool = setting(
        False, "Give Kriging's error estimate too, which expected improvement needs."
    )

    @property
    def gives_error(self) -> bool:
        return self.estimate_error

    def refusal(self, sample: Sample) -> str | None:
        if self.estimate_error and self.kernel not in ("gaussian", "kriging"):
            return (
                f"The {self.kernel} kernel is not a correlation, so it has no error estimate. "
                "Choose the kernel 'gaussian' or 'kriging', or turn estimate_error off."
            )
        return super().refusal(sample)

    def train(self, sample: Sample, start: Tuning) -> KernelPredictor:
        ridges = RIDGES if self.penalty is None else np.array([1 / self.penalty])
        best = self.search(sample, ridges).best(sample)
        chosen = described(best.kernel) | {"penalty C": 1 / best.ridge}
        return KernelPredictor(sample, best.kernel, best.ridge, chosen, self.estimate_error)
