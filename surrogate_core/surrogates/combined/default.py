"""The surrogate that is used when none is named: the Kriging that uses all the data."""

from surrogate_core.surrogates.base import Surrogate
from surrogate_core.surrogates.fidelity.cokriging import CoKriging
from surrogate_core.surrogates.kriging.derivatives import GradientKriging, HessianKriging
from surrogate_core.surrogates.kriging.ordinary import Kriging
from surrogate_core.surrogates.sample import Sample


def krigings_for(sample: Sample) -> list[Surrogate]:
    """Return the variants for which the sample has data. The one that uses the most is first."""
    has_data = {
        CoKriging(): bool(sample.cheaper),
        HessianKriging(): sample.hessians is not None,
        GradientKriging(): sample.gradients is not None,
        Kriging(): True,
    }
    return [variant for variant, present in has_data.items() if present]


def default_surrogate(sample: Sample) -> Surrogate:
    *richer, plain = krigings_for(sample)
    return next((variant for variant in richer if not variant.unsupported(sample)), plain)
