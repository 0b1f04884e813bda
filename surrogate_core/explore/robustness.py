"""How a design's outputs vary when its inputs miss their values, by quasi-Monte Carlo."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from surrogate_core.base.errors import InputError, unknown_name
from surrogate_core.explore.profiler import modelled_outputs
from surrogate_core.models.models import HasModels
from surrogate_core.models.responses import columns_of, point_of, predicted_columns
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.values import finite_number
from surrogate_core.sampling.sequences import Sobol

SHAPES = ("normal", "uniform")


@dataclass(frozen=True)
class Scatter:
    """An output's predictions; 95% lie between `low` and `high`."""

    samples: Array
    nominal: float
    mean: float
    std: float
    low: float
    high: float


@dataclass(frozen=True)
class Robustness:
    """`limits` and `chance`, that of meeting them all, take the predictions as exact."""

    outputs: dict[str, Scatter]
    limits: dict[str, float]
    chance: float
    chance_with_model_error: float
    failure_chance: float
    notes: list[str]


def robustness(
    snapshot: HasModels,
    design: Mapping[str, Any],
    tolerances: Mapping[str, float],
    shape: str = "normal",
    samples: int = 4096,
) -> Robustness:
    """Predict how a design's outputs vary when its inputs miss their values.

    Parameters
    ----------
    snapshot : Snapshot
    design : dict
        A value for each input.
    tolerances : dict
        By input, ± in its units: three standard deviations if normal, the ends if uniform.
    shape : {"normal", "uniform"}
    samples : int

    Returns
    -------
    Robustness
        `outputs[name]` has `mean`, `std`, `low` and `high`; `chance` is that of meeting the limits.

    Examples
    --------
    >>> import surrogate_core as sc
    >>> problem = sc.Problem([sc.Real("a", 0, 1), sc.Real("b", 0, 1)], [sc.Minimize("y")])
    >>> study = sc.Study(problem)
    >>> for run in study.ask(12):
    ...     _ = study.tell(run, {"y": 2 * run.inputs["a"] + run.inputs["b"]})
    >>> found = sc.robustness(study.snapshot(), {"a": 0.5, "b": 0.5}, {"a": 0.15})
    >>> round(found.outputs["y"].std, 2)
    0.1
    """
    models = snapshot.models
    problem, outputs = models.problem, modelled_outputs(models)
    if problem.output_limits and not models.can_search:
        raise InputError("The objective and the limited outputs need results first. Add some runs.")
    centre = point_of(models.encoding, design)[None]
    points = _scattered(models.encoding, centre, tolerances, shape, samples)
    nominal, columns = (predicted_columns(models, at, outputs) for at in (centre, points))
    checked = [limit for limit in problem.parsed_limits if limit.low < limit.high]
    met = {limit.text: limit.excess(columns) <= 0 for limit in checked}
    everywhere = np.ones(samples, dtype=bool)
    allowed = np.all(
        [everywhere, *(met[limit.text] for limit in checked if limit in problem.input_limits)], 0
    )
    notes = []
    if len(checked) < len(problem.parsed_limits):
        notes.append("Equalities among the inputs are not counted, as any scatter breaks them.")
    if (outside := (abs(points - 0.5) > 0.5 + 1e-9).any(axis=1).mean()) > 0.005:
        notes.append(f"{outside:.0%} of the cases lie beyond the bounds, where models extrapolate.")
    likely = np.exp(models.log_feasibility(points))
    return Robustness(
        outputs={name: _scatter(columns[name], nominal[name][0]) for name in outputs},
        limits={text: float(cases.mean()) for text, cases in met.items()},
        chance=float(np.all([everywhere, *met.values()], axis=0).mean()),
        chance_with_model_error=float(np.mean(allowed * likely)),
        failure_chance=float(models.failure_probability(points).mean()),
        notes=notes,
    )


def _scattered(
    encoding: Encoding, centre: Array, tolerances: Mapping[str, float], shape: str, samples: int
) -> Array:
    if shape not in SHAPES:
        raise unknown_name("distribution", shape, SHAPES)
    if not 2 <= samples <= 2**16:
        raise InputError(f"Use from 2 to {2**16:,} samples, not {samples}.")
    fractions = Sobol().fractions(samples, max(len(tolerances), 1), 0).clip(1e-9, 1 - 1e-9)
    offsets = ndtri(fractions) / 3 if shape == "normal" else 2 * fractions - 1
    points, nominal = centre.repeat(samples, axis=0), encoding.values(centre)
    for j, (name, tolerance) in enumerate(tolerances.items()):
        block, size = (
            columns_of(encoding, name),
            finite_number(f"The tolerance of {name!r}", tolerance),
        )
        if size < 0:
            raise InputError(f"The tolerance of {name!r} is {size:g}; use 0 or more.")
        if size and not encoding.numeric[block.start]:
            raise InputError(f"{name!r} is a category, so it has no tolerance. Leave it out.")
        if size:
            points[:, block] = encoding.encode_input(name, nominal[name] + size * offsets[:, j])
    return points


def _scatter(samples: Array, nominal: float) -> Scatter:
    low, high = np.quantile(samples, [0.025, 0.975]).tolist()
    return Scatter(samples, float(nominal), float(samples.mean()), float(samples.std()), low, high)
