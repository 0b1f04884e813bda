"""Tables and plots from the cached searches."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.stats import mannwhitneyu, rankdata

from benchmarks.reporting import table
from benchmarks.search.cache import SEEDS, load
from benchmarks.search.cases import FAILING, HELD_OUT, SUITE

METHODS = ("ours", "Optuna", "egobox", "BoTorch", "SMT")
BASELINES = ("ours", "ours with penalty", "ours with discard", "Optuna")
# The optima are known to about this accuracy, so smaller regrets are ties.
_FLOOR = 1e-8


def complete(case: str, methods: Iterable[str]) -> dict[str, list[dict]]:
    trials = {method: load(method)[case] for method in methods}
    return {method: found for method, found in trials.items() if len(found) == len(SEEDS)}


def regrets(trials: list[dict]) -> np.ndarray:
    """(seeds, runs)."""
    return np.array([trial["best"] for trial in trials]).clip(min=_FLOOR)


def comparison(cases: Iterable[str]) -> str:
    rows, ranks = [], {method: [] for method in METHODS}
    for case in cases:
        curves = {method: regrets(trials) for method, trials in complete(case, METHODS).items()}
        medians = {method: np.median(curve, axis=0) for method, curve in curves.items()}
        finals = {method: float(median[-1]) for method, median in medians.items()}
        for method, rank in zip(finals, rankdata(list(finals.values())), strict=True):
            ranks[method].append(rank)
        rival = min(finals.keys() - {"ours"}, key=lambda one: (finals[one], medians[one].sum()))
        worse = mannwhitneyu(curves["ours"][:, -1], curves[rival][:, -1], alternative="greater")
        reached = [np.flatnonzero(medians[one] <= finals[rival]) + 1 for one in ("ours", rival)]
        runs = " / ".join(str(found[0]) if len(found) else "never" for found in reached)
        rows.append(
            [case, len(medians["ours"]), *map(finals.get, METHODS), float(worse.pvalue), runs]
        )
    mean_ranks = [float(np.mean(found)) if found else None for found in ranks.values()]
    headers = [
        "Problem",
        "Budget",
        *METHODS,
        "p, ours worse",
        "Runs to the best peer's result: ours / its own",
    ]
    return table(headers, [*rows, ["Mean rank", "", *mean_ranks, "", ""]])


def failures() -> str:
    def cell(trials: list[dict]) -> str:
        curves = regrets(trials)
        share = np.median([trial["failed"] for trial in trials]) / curves.shape[1]
        return f"{np.median(curves[:, -1]):.2g} ({share:.0%})"

    found = {case: complete(case, BASELINES) for case in FAILING}
    return table(
        ["Problem", *BASELINES], [[case, *map(cell, one.values())] for case, one in found.items()]
    )


def tables() -> str:
    parts = {
        "The suite: median regret": comparison(SUITE),
        "Held-out problems: median regret": comparison(HELD_OUT),
        "Failing regions: median regret (share of runs that failed)": failures(),
    }
    return "\n".join(f"## {title}\n\n{body}" for title, body in parts.items())


def draw_progress(path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 10), layout="constrained")
    colours = dict(
        zip(METHODS, ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#777777"), strict=True)
    )
    for axes, case in zip(figure.subplots(4, 4).flat, SUITE | HELD_OUT, strict=True):
        for method, trials in complete(case, METHODS).items():
            low, median, high = np.quantile(regrets(trials), [0.25, 0.5, 0.75], axis=0)
            runs = np.flatnonzero(high < 1e90)
            axes.fill_between(
                runs + 1, low[runs], high[runs], color=colours[method], alpha=0.15, linewidth=0
            )
            axes.semilogy(runs + 1, median[runs], color=colours[method], label=method)
        axes.set(title=case, xlabel="Runs", ylabel="Regret")
    figure.axes[0].legend()
    figure.savefig(path, dpi=80)
