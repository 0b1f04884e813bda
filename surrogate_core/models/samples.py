"""From a study's runs to the arrays on which one output is modelled."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from surrogate_core.models.adjustment import Adjustment
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.runs import Run
from surrogate_core.surrogates import Surrogate
from surrogate_core.surrogates.sample import Sample


class FailedRunTreatment(Protocol):
    """What the models need of a rule for failed runs."""

    def training_sample(
        self, sample: Sample, failed: Array, sign: float, surrogate: Surrogate
    ) -> Sample: ...


def sample_of(
    encoding: Encoding, runs: Sequence[Run], points: Array, output: str, results: Adjustment
) -> Sample:
    """Return the sample of runs that all have this output, with their derivatives."""
    values, variances = results.values, results.variances
    if not any(output in run.gradients or output in run.hessians for run in runs):
        return Sample.of(points, values, variances=variances)
    names = encoding.labels

    def row(derivatives: Mapping[str, Any]) -> list[float]:
        return [derivatives.get(name, np.nan) for name in names]

    gradients = np.array([row(run.gradients.get(output, {})) for run in runs])
    hessians = None
    if any(output in run.hessians for run in runs):
        hessians = np.array(
            [[row(run.hessians.get(output, {}).get(name, {})) for name in names] for run in runs]
        )
        hessians = np.where(np.isnan(hessians), hessians.transpose(0, 2, 1), hessians)
    return Sample.of(
        points, values, *encoding.unit_derivatives(points, gradients, hessians), variances=variances
    )
