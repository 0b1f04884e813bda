"""Universal Kriging: a polynomial mean, μ(x) = Σ μᵢ νᵢ(x) (Forrester and Keane 2009, eq 23)."""

from dataclasses import dataclass

from surrogate_core.base.component import setting
from surrogate_core.numerics.bases.polynomials import supported, term_count
from surrogate_core.surrogates.base import Tuning
from surrogate_core.surrogates.kriging.ordinary import KrigingSettings, krige
from surrogate_core.surrogates.kriging.trends import PolynomialTrend
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample

_MOST_TERMS = 500


@dataclass(frozen=True, kw_only=True)
class UniversalKriging(KrigingSettings):
    slug = "universal-kriging"
    title = "Universal Kriging"
    summary = "Kriging about a polynomial trend, which it follows away from the runs."
    source = "Forrester and Keane 2009, §3.5.1"

    order: int = setting(1, "The order of the trend: 1 is linear, 2 quadratic.", low=0, high=3)

    def refusal(self, sample: Sample) -> str | None:
        terms = term_count(sample.dimension, self.order)
        trend = f"A trend of order {self.order} in {sample.dimension} inputs"
        if terms > _MOST_TERMS:
            return f"{trend} has {terms:,} terms, which is too many. Lower the order."
        # Two runs must be left over, to estimate the departure from the trend.
        if len(sample) < terms + 2 and len(sample) < len(supported(sample.X, self.order)) + 2:
            return (
                f"{trend} needs {terms + 2} distinct runs; there are {len(sample)}. "
                "Lower the order, or choose Kriging."
            )
        return super().refusal(sample)

    def train(self, sample: Sample, start: Tuning) -> Predictor:
        return krige(self, sample, start, PolynomialTrend(supported(sample.X, self.order)))
