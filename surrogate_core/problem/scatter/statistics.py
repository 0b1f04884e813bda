"""What a problem's statistics ask of it: scatter to act on, and runs as far out as that reaches."""

from collections.abc import Iterable, Mapping, Sequence

from scipy.special import ndtri

from surrogate_core.base.errors import InputError
from surrogate_core.problem.expressions import Expression, Statistic
from surrogate_core.problem.scatter.events import RiskLimit

# In standard normal deviations: the reach of a mean or a deviation, and the least of a probability.
_BULK_REACH, _TAIL_REACH = 3.0, 5.0
# Runs may go this much farther than the tail that is asked about.
_BEYOND = 1.5
# A risk that is only estimated may lie far below its limit, so runs need more room.
_ESTIMATE_REACH, _ESTIMATE_BEYOND = 6.0, 2.0


def statistics_in(expression: Expression, formulas: Mapping[str, Expression]) -> list[Statistic]:
    """Return the statistics that a formula uses, directly or through computed outputs."""
    found, seen, waiting = list(expression.statistics), set(), list(expression.names)
    while waiting:
        if (name := waiting.pop()) in formulas and name not in seen:
            seen.add(name)
            found += formulas[name].statistics
            waiting += formulas[name].names
    return list({statistic.key: statistic for statistic in found}.values())


def check_statistics(
    expressions: Iterable[Expression], formulas: Mapping[str, Expression], has_scatter: bool
) -> None:
    for statistic in (each for expression in expressions for each in expression.statistics):
        if not has_scatter:
            raise InputError(
                f"{statistic.text} has no scatter to act on. Give an input some scatter, such as "
                "± 0.1, or add an uncertain input."
            )
        if inner := statistics_in(statistic.quantity, formulas):
            raise InputError(
                f"{statistic.text} uses {inner[0].text}, which is one number for a design and "
                "does not scatter. Take statistics of plain inputs and outputs."
            )


def reach_of(
    statistics: Sequence[Statistic], risk_limits: Sequence[RiskLimit], is_estimate: bool
) -> float:
    """Return how many standard normal deviations out runs can matter; 0 without statistics."""
    reaches = [abs(limit.beta) + _BEYOND for limit in risk_limits]
    if is_estimate:
        reaches += [_ESTIMATE_REACH, *(abs(limit.beta) + _ESTIMATE_BEYOND for limit in risk_limits)]
    for statistic in statistics:
        reaches.append(_TAIL_REACH if statistic.function == "P" else _BULK_REACH)
        if statistic.level is not None:
            reaches.append(abs(float(ndtri(statistic.level))) + _BEYOND)
    return max(reaches, default=0.0)
