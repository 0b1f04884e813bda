"""Is a surrogate worth it? It is when the runs that it saves outlast its own fits and searches.

The break-even length of one simulation is overhead / (direct runs − runs with the surrogate). The
overhead is either counted, as by Miller, Simpson and Yukish, or timed on this machine.
"""

import math
import time
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from surrogate_core.advice import operation_counts as counts
from surrogate_core.base.component import Component, setting
from surrogate_core.base.errors import InputError, unknown_name
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import box_problem
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.search.strategy import Strategy
from surrogate_core.search.suggest import suggest

_MOST_RUNS, _MOST_INPUTS = 5000, 200
_MOST_TIMED_RUNS = 300
_UNITS = (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3))


@dataclass(frozen=True, kw_only=True)
class Campaign(Component):
    slug = "campaign"
    title = "Is a surrogate worth it?"
    summary = "A search with a surrogate, against a direct search that needs more runs."
    source = "Miller, Simpson and Yukish"

    inputs: int = setting(6, "The number of inputs.", low=1, high=_MOST_INPUTS)
    first_runs: int = setting(20, "Runs in the first plan.", low=2, high=_MOST_RUNS)
    last_runs: int = setting(60, "Runs in all, with the surrogate.", low=2, high=_MOST_RUNS)
    simulation_seconds: float = setting(60.0, "The length of one simulation.", low=0, high=1e9)
    direct_runs: int | None = setting(
        None,
        "Runs that a search without a surrogate needs; by default 200 an input.",
        low=1,
        high=1e12,
    )
    search_points: int | None = setting(
        None, "Points scored in each search; by default 500 an input.", low=0, high=1e12
    )
    grid: bool = setting(False, "Search a grid of ten levels an input instead, as the paper does.")
    incremental: bool = setting(False, "Keep the factored matrix (our extension to the paper).")
    gigaflops: float = setting(1.0, "Billions of operations a second.", low=1e-6, high=1e9)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.first_runs > self.last_runs:
            raise InputError(
                f"The first plan ({self.first_runs} runs) is larger than the whole search "
                f"({self.last_runs}). Lower first_runs or raise last_runs."
            )

    @property
    def points_a_search(self) -> int | Fraction:
        if self.grid:
            return counts.grid_points([1] * self.inputs, [Fraction(1, 10)] * self.inputs)
        return 500 * self.inputs if self.search_points is None else self.search_points


@dataclass(frozen=True)
class Verdict:
    """`operations` is None for a timed overhead. The break-even is infinite if no run is saved."""

    overhead_seconds: float
    break_even_seconds: float
    with_surrogate_seconds: float
    direct_seconds: float
    worth_it: bool
    text: str
    operations: Fraction | None
    notes: list[str]


def counted(campaign: Campaign) -> Verdict:
    """Judge whether a surrogate pays, by counting the operations of its fits and searches.

    Parameters
    ----------
    campaign : Campaign

    Returns
    -------
    Verdict
        It has `worth_it`, `break_even_seconds` and a sentence, `text`.

    Examples
    --------
    >>> counted(Campaign(inputs=6, simulation_seconds=60)).worth_it
    True
    """
    total = counts.incremental_campaign if campaign.incremental else counts.campaign
    operations = total(
        campaign.first_runs, campaign.last_runs, campaign.inputs, campaign.points_a_search
    )
    notes = ["The incremental update is our extension; the paper rebuilds everything each time."]
    seconds = float(operations) / (campaign.gigaflops * 1e9)
    return _verdict(campaign, seconds, operations, notes if campaign.incremental else [])


def measured(campaign: Campaign) -> Verdict:
    """Judge whether a surrogate pays, by timing the default fit and search at three sizes.

    Parameters
    ----------
    campaign : Campaign

    Returns
    -------
    Verdict

    Examples
    --------
    >>> measured(Campaign(inputs=1, first_runs=4, last_runs=6)).worth_it
    True
    """
    first, last = np.minimum([campaign.first_runs, campaign.last_runs], _MOST_TIMED_RUNS)
    sizes = np.unique(np.linspace(first, last, 3).astype(int))
    _step_seconds(3, 1)  # The first step also loads libraries.
    fits, searches = np.array([_step_seconds(int(size), campaign.inputs) for size in sizes]).T
    steps = np.arange(campaign.first_runs, campaign.last_runs + 1)
    beyond = np.maximum(steps / _MOST_TIMED_RUNS, 1)
    seconds = (
        np.interp(steps, sizes, fits) @ beyond**3 + np.interp(steps, sizes, searches) @ beyond**2
    )
    notes = [
        f"With {sizes[-1]} runs, a fit took {duration(fits[-1])} and a search "
        f"{duration(searches[-1])} on this machine."
    ]
    if campaign.last_runs > _MOST_TIMED_RUNS:
        notes.append("Beyond that, fits are taken to grow as runs³ and searches as runs².")
    return _verdict(campaign, float(seconds), None, notes)


def sweep(campaign: Campaign, over: str, count: int = 25) -> tuple[Array, list[Verdict]]:
    """Return the counted verdicts as one setting varies."""
    ranges = {
        "simulation_seconds": np.geomspace(1e-6, 1e5, count),
        "last_runs": _whole(campaign.first_runs, min(4 * campaign.last_runs, _MOST_RUNS), count),
        "inputs": _whole(1, min(max(30, 2 * campaign.inputs), _MOST_INPUTS), count),
    }
    if over not in ranges:
        raise unknown_name("setting to sweep", over, ranges)
    return ranges[over], [counted(replace(campaign, **{over: value})) for value in ranges[over]]


def operation_table(campaign: Campaign) -> list[tuple[str, Fraction]]:
    """Return every count in the model, at the campaign's last size."""
    m, n, points = campaign.last_runs, campaign.inputs, campaign.points_a_search
    span = campaign.first_runs, m, n
    return [
        ("One Gaussian kernel (eq 6)", counts.kernel(n)),
        ("Scaling the runs to the unit cube (§5)", counts.scaling(m, n)),
        ("The kernel matrix (eq 17)", counts.kernel_matrix(m, n)),
        ("Gaussian elimination (eq 19)", counts.elimination(m + 1)),
        ("The kernels of a new point (eq 22)", counts.kernel_vector(m, n)),
        ("One prediction (eq 23)", counts.prediction(m, n)),
        ("Building and solving (eq 24)", counts.build(m, n)),
        ("Five-fold cross-validation (§5)", counts.cross_validation(m, n, 5)),
        ("One prediction in Kriging's form (eq 27)", counts.kriging_prediction(m, n)),
        ("Its excess for one prediction (eq 28)", counts.kriging_excess(m, n)),
        ("Its excess over one search (eq 29)", counts.kriging_excess(m, n, int(points))),
        ("One expected improvement (eq 34)", counts.expected_improvement(m, n)),
        ("Points in one search" + " (eq 36)" * campaign.grid, Fraction(points)),
        ("The campaign without its searches (eq 35)", counts.campaign(*span, 0)),
        ("The whole campaign (eq 35)", counts.campaign(*span, points)),
        ("With incremental updates (our extension)", counts.incremental_campaign(*span, points)),
    ]


def duration(seconds: float) -> str:
    name, size = next((unit for unit in _UNITS if seconds >= unit[1]), ("µs", 1e-6))
    return f"{seconds / size:.3g} {name}"


def _whole(low: int, high: int, count: int) -> Array:
    return np.unique(np.geomspace(low, high, count).round().astype(int))


def _verdict(
    campaign: Campaign, overhead: float, operations: Fraction | None, notes: list[str]
) -> Verdict:
    direct_runs = campaign.direct_runs or 200 * campaign.inputs
    saved = direct_runs - campaign.last_runs
    break_even = overhead / saved if saved > 0 else math.inf
    ours = overhead + campaign.last_runs * campaign.simulation_seconds
    direct = direct_runs * campaign.simulation_seconds
    text = (
        f"A surrogate is {'' if ours < direct else 'not '}worth it: {duration(ours)} with it, "
        f"against {duration(direct)} for {direct_runs:,} direct runs. "
    )
    if saved > 0:
        text += f"It pays once a simulation takes longer than {duration(break_even)}."
    else:
        text += "It saves no runs, so it cannot pay."
    return Verdict(overhead, break_even, ours, direct, ours < direct, text, operations, notes)


def _step_seconds(size: int, inputs: int) -> tuple[float, float]:
    """Return the time of one fit and of one search, on a wavy bowl."""
    checkpoint(None, f"Timing a step with {size} runs")
    problem = box_problem([(0, 1)] * inputs)
    X = np.random.default_rng(0).random((size, inputs))
    results = ((X - 0.3) ** 2 + 0.1 * np.sin(7 * X)).sum(axis=1)
    runs = tuple(
        Run(row + 1, dict(zip(problem.input_names, x, strict=True)), {"y": y}, State.DONE)
        for row, (x, y) in enumerate(zip(X.tolist(), results.tolist(), strict=True))
    )
    snapshot = Snapshot(problem, runs, Strategy(plan_size=1))
    start = time.perf_counter()
    snapshot.model("y")
    fitted = time.perf_counter()
    suggest(snapshot, 1)
    return fitted - start, time.perf_counter() - fitted
