"""Correcting a suggestion's chance of improvement for the search's optimism.

A search picks the design at which the model is most hopeful, which is often where it errs on the
hopeful side. With p the model's chance, the stated chance q is

    logit q = a logit p + b + c Σᵢ dⁱ (oᵢ − qᵢ),

where oᵢ is 1 if the i-th latest suggestion did improve, and qᵢ was its stated chance. So a study
whose suggestions keep disappointing is promised less, and one that keeps gaining is promised more.
The constants maximise the likelihood of the outcomes on the development part of the honesty
benchmark. There, intervals and chances of meeting limits needed no such correction.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

from surrogate_core.models.models import Models
from surrogate_core.models.outcomes import forecast_runs, outcome
from surrogate_core.numerics import Array

_SLOPE, _OFFSET, _GAIN, _DECAY = 0.62, -0.9, 0.65, 0.92
_SUREST = 0.999
# A large batch is judged all at once, which would otherwise overcorrect the next.
_MOST_SHIFT = 2.5


def without_optimism(models: Models, chances: Array) -> Array:
    """Return the chances of improvement at suggested designs, given the model's own."""
    outputs = models.problem.measured_in(models.main_outputs)
    if not all(models.surrogate(name).scales_error for name in outputs):
        return chances
    record = [
        (run.chances["improvement"], happened)
        for run in forecast_runs(models)
        if "improvement" in run.chances
        and (happened := outcome(models, run, "improvement")) is not None
    ]
    return corrected(chances, record)


def corrected(chances: Array, record: Sequence[tuple[float, bool]]) -> Array:
    """Apply the formula. `record` holds each stated chance and its outcome, oldest first."""
    surprise = 0.0
    for stated, happened in record:
        surprise = _DECAY * surprise + happened - stated
    shift = np.clip(_GAIN * surprise, -_MOST_SHIFT, _MOST_SHIFT)
    return np.asarray(expit(_SLOPE * logit(np.clip(chances, 0.0, _SUREST)) + _OFFSET + shift))
