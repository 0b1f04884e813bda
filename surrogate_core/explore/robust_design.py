"""The design to adopt when inputs scatter, its risks, and the optimum that ignores the scatter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from surrogate_core.models.lent_error import with_lent_errors
from surrogate_core.models.models import Models
from surrogate_core.models.risk.estimate import Risk, estimate_risk
from surrogate_core.models.robust.cases import even_cases
from surrogate_core.models.robust.figures import Figure, figure_moments, fits_for
from surrogate_core.models.robust.optimum import Aim, Appraisal, RobustOptimiser
from surrogate_core.models.robust.terms import Sampler
from surrogate_core.numerics import Array
from surrogate_core.problem.expressions import parse_expression, quote_name
from surrogate_core.problem.scatter.limit_events import limit_events
from surrogate_core.search.rounding import settable_design

# Standard errors of caution. A limit is then met with a chance of 95%.
_OBJECTIVE_CAUTION, _LIMIT_CAUTION = 0.5, float(ndtri(0.95))
# In deviations of the scatter: a risk is aimed this far inside its limit, and half as far will do,
# and one that the quick estimate puts farther inside than `_CLEAR` is not checked.
_INSIDE, _CLEAR = 0.008, 1.0
# In spreads of a limit's figure. It covers the tolerances of the polish and of rounding.
_LEAST_MARGIN = 2e-4
_CORRECTIONS = 4
_SHOWN_CASES = 4096
# What rounding the inputs may cost, in spreads of the objectives.
_ROUNDING_COST = 0.01


@dataclass(frozen=True)
class NominalOptimum:
    """The design that would be best if no input scattered.

    Attributes
    ----------
    inputs : dict
    predicted : dict
        Objective → its value at this design, with the scatter counted.
    risks : dict
        Limit → the `Risk` that this design breaks it.
    price : dict
        Objective → how much worse the recommended design is than this one, without scatter.
    on_paper : dict
        Objective → its value at this design without scatter.
    """

    inputs: dict[str, Any]
    predicted: dict[str, float]
    risks: dict[str, Risk]
    price: dict[str, float]
    on_paper: dict[str, float]


def robust_design(
    models: Models, shares: Array, candidates: Sequence[Any] | None
) -> dict[str, Any]:
    """Return the best design that very likely meets the limits. Uncertain inputs are at means.

    `shares` weigh the objectives, each over its spread between designs. The search uses a quick
    estimate of each risk, and is corrected until the estimate that users see is within the limit.
    """
    optimiser = _optimiser(models, candidates, on_paper=False)
    margins = dict(enumerate((_LEAST_MARGIN * optimiser.spreads).tolist()))
    aim = Aim(lambda losses: losses @ shares, _OBJECTIVE_CAUTION, _LIMIT_CAUTION, margins)
    found = optimiser.best(aim)
    if optimiser.violation(found, aim)[0] > 0.01:
        # No design is sure to meet the limits, and caution must not trade a likely one for less.
        bolder = replace(aim, limit_caution=0.0)
        if optimiser.violation(found, bolder)[0] > 0:
            aim, found = bolder, optimiser.best(bolder)
    for _ in range(_CORRECTIONS):
        margins = _margins(models, optimiser, found, aim)
        if margins == aim.margins:
            break
        aim = replace(aim, margins=margins)
        found = optimiser.best(aim, found.designs[0])
    return _as_design(models, optimiser, found, aim, candidates)


def design_risks(models: Models, point: Array) -> dict[str, Risk]:
    """Return the risk of breaking each limit on outputs or on a risk, around an encoded design."""
    problem = models.problem
    exact = {limit.text for limit in problem.input_limits}
    events = {text: event for text, event in limit_events(problem).items() if text not in exact}
    return {text: estimate_risk(models, event, point) for text, event in events.items()}


def scattered_values(models: Models, output: str, design: Mapping[str, Any]) -> Array:
    """Return an output's predictions in evenly spread cases of a design, for a histogram."""
    problem, sampler = models.problem, Sampler(models, fits_for(models, [output]))
    point = models.encoding.encode([problem.with_nominal(design)])
    cases = sampler.points(point, even_cases(_SHOWN_CASES, len(problem.scatter)).u)[0]
    return sampler.predicted(parse_expression(quote_name(output)), cases)


def nominal_optimum(
    models: Models, shares: Array, candidates: Sequence[Any] | None, recommended: Array
) -> NominalOptimum | None:
    """Return the optimum without scatter, or None if every design is as good as another then."""
    optimiser = _optimiser(models, candidates, on_paper=True)
    problem, aim = models.problem, Aim(lambda losses: losses @ shares)
    if not np.ptp(aim.cost(optimiser.losses(optimiser.screened))) > 0:
        return None
    design = _as_design(models, optimiser, optimiser.best(aim), aim, candidates)
    point = models.encoding.encode([design])
    both = optimiser.appraised(np.vstack([point, recommended]), errors=False).values
    predicted, price, on_paper = {}, {}, {}
    for objective, (own, other) in zip(problem.objectives, both.T, strict=False):
        name = objective.name
        figure = Figure.of(problem, parse_expression(quote_name(name)))
        predicted[name] = float(figure_moments(models, figure, point, errors=False)[0][0])
        price[name], on_paper[name] = float(objective.loss(other) - objective.loss(own)), float(own)
    inputs = {name: design[name] for name in design if name not in problem.scatter.uncertain}
    return NominalOptimum(inputs, predicted, design_risks(models, point[0]), price, on_paper)


def _optimiser(
    models: Models, candidates: Sequence[Any] | None, *, on_paper: bool
) -> RobustOptimiser:
    lent = with_lent_errors(models)
    fits = fits_for(lent, [*models.main_outputs, *models.limited_outputs])
    listed = None if candidates is None else models.encoding.encode(candidates)
    return RobustOptimiser(Sampler(lent, fits, on_paper=on_paper), listed)


def _margins(
    models: Models, optimiser: RobustOptimiser, found: Appraisal, aim: Aim
) -> dict[int, float]:
    """Return wider margins where the full estimate finds less reserve than the quick one."""
    margins = dict(aim.margins)
    for place, limit in optimiser.risk_places.items():
        (key,) = optimiser.figures[place].statistics
        quick, slope = found.values[0, place], found.terms[key].slope[0]
        if slope <= 0 or abs(quick) > _CLEAR * slope:
            continue
        beta = estimate_risk(models, limit.event, found.designs[0]).beta
        reserve = float(np.clip(beta - limit.beta, -2, 2) * slope)
        caution = aim.limit_caution * found.errors[0, place]
        if min(reserve, quick) < 0.9 * caution + _INSIDE * slope / 2:
            margins[place] = max(margins[place], max(quick - reserve, 0.0) + _INSIDE * slope)
    return margins


def _as_design(
    models: Models,
    optimiser: RobustOptimiser,
    found: Appraisal,
    aim: Aim,
    candidates: Sequence[Any] | None,
) -> dict[str, Any]:
    encoding, problem, point = models.encoding, models.problem, found.designs
    (design,) = encoding.decode(point)
    if candidates is not None:
        gaps = abs(encoding.at_nominal(encoding.encode(candidates)) - point).max(axis=1)
        listed = candidates[int(gaps.argmin())]
        design |= {item.name: listed.get(item.name) for item in encoding.varied}
    for item in encoding.varied:
        # A bound is given back as it was typed, and not as it decodes.
        for end in item.bounds or () if design[item.name] is not None else ():
            if (
                abs(encoding.encode_input(item.name, [end]) - point[0, encoding.columns[item.name]])
                < 1e-7
            ):
                design[item.name] = item.check(end)
    design = problem.with_nominal(design | dict.fromkeys(problem.scatter.uncertain))

    def is_kept(points: Array) -> Array:
        near = optimiser.appraised(points, found)
        costs = aim.cost(optimiser.losses(near)) - aim.cost(optimiser.losses(found))
        is_allowed = optimiser.violation(near, aim) <= optimiser.violation(found, aim)[0]
        return np.asarray(is_allowed & (costs <= _ROUNDING_COST))

    return design if candidates is not None else settable_design(models, design, is_kept)
