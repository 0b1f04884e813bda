"""The events that a problem's limits guard against."""

from surrogate_core.problem.definition import Problem
from surrogate_core.problem.scatter.events import Event, parse_event, ways_to_break


def limit_events(problem: Problem) -> dict[str, Event]:
    """Return, by each limit's text, the event that it guards against.

    Equalities and limits on a mean, a deviation or a quantile have none.
    """
    found = {limit.text: limit.event for limit in problem.risk_limits}
    for limit in (*problem.input_limits, *problem.output_limits):
        if limit.low < limit.high:
            found[limit.text] = parse_event(" or ".join(ways_to_break(limit)))
    return {limit.text: found[limit.text] for limit in problem.parsed_limits if limit.text in found}
