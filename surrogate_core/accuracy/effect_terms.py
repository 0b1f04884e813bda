"""The columns of a regression on a study's inputs: main effects, interactions and squares."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.models.adjustment import covariates_of
from surrogate_core.models.models import Models
from surrogate_core.numerics import Array
from surrogate_core.problem.mixtures import Mixture
from surrogate_core.problem.runs import Run


@dataclass(frozen=True)
class Source:
    """One line of an analysis of variance, with a named column for each degree of freedom.

    `role` is "main", "blend", "interaction", "square" or "nuisance".
    """

    name: str
    role: str
    columns: dict[str, Array]


def first_order(models: Models, runs: Sequence[Run], mixture: Mixture | None) -> list[Source]:
    """Return the inputs, coded −1 to 1 over their bounds, and then what was only recorded.

    A mixture's components are their shares of its total. A category's columns sum to zero over
    its choices, so each estimate is a choice's distance from the average one.
    """
    sources, points, designs = [], models.points_of(runs), [run.inputs for run in runs]
    for item in models.encoding.varied:
        name, block = item.name, points[:, models.encoding.columns[item.name]]
        if mixture and name in mixture.names:
            shares = item.columns().unrounded(block) / mixture.total
            sources.append(Source(name, "blend", {name: shares}))
        elif item.options:
            sources.append(Source(name, "main", _contrasts(name, item.options, designs)))
        else:
            sources.append(Source(name, "main", {name: 2 * block[:, 0] - 1}))
    for covariate in covariates_of(models.problem, runs):
        name = covariate.item.name
        if covariate.ends:
            middle = (np.mean(covariate.ends) - covariate.reference) / np.ptp(covariate.ends)
            columns = {name: 2 * (covariate.columns(designs)[:, 0] - middle)}
        else:
            columns = _contrasts(name, (covariate.reference, *covariate.labels), designs)
        sources.append(Source(name, "nuisance", columns))
    return [source for source in sources if source.columns]


def interactions(sources: Sequence[Source]) -> list[Source]:
    """Return the products of each pair of inputs, and of each pair of a mixture's components."""
    found = []
    for left, right in itertools.combinations(sources, 2):
        if left.role == right.role != "nuisance":
            pairs = itertools.product(left.columns.items(), right.columns.items())
            columns = {f"{a}*{b}": x * y for (a, x), (b, y) in pairs}
            found.append(Source(f"{left.name}*{right.name}", "interaction", columns))
    return found


def squares(sources: Sequence[Source]) -> list[Source]:
    """Return the square of each numeric input that was run at three levels or more."""
    found = []
    for source in sources:
        column, name = source.columns.get(source.name), f"{source.name}^2"
        if source.role == "main" and column is not None and len(np.unique(column.round(9))) > 2:
            found.append(Source(name, "square", {name: column**2}))
    return found


def _contrasts(name: str, labels: Sequence[Any], designs: Sequence[Any]) -> dict[str, Array]:
    values = [design.get(name) for design in designs]
    seen = [label for label in dict.fromkeys([*labels, *values]) if label is not None]
    members = {label: np.array([value == label for value in values], float) for label in seen}
    first, *others = [label for label in seen if members[label].any()] or [None]
    if len(others) == 1:
        return {name: members[others[0]] - members[first]}
    return {f"{name}[{label}]": members[label] - members[first] for label in others}
