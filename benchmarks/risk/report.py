"""The tables of docs/benchmarks/risk.md."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from benchmarks.reporting import table
from benchmarks.risk.problems import CASES, GROUPS

Rows = list[dict[str, Any]]


def report(results: dict[str, Rows]) -> str:
    return "\n".join([_accuracy(results), _intervals(results), _problems(results)])


def _accuracy(results: dict[str, Rows]) -> str:
    def close(method: str, count: str | None, names: Iterable[str]) -> str:
        rows = [row for row in results[method] if row["problem"] in names]
        return _tally(abs(_ratio(row, count) - 1) <= 0.1 for row in rows)

    lines = [
        (f"{title}, {count} runs", *(close(method, count, names) for names in GROUPS.values()))
        for method, title, counts in [
            ("ours", "Ours", ("15", "25", "40")),
            ("ours-in-fives", "Ours in batches of five", ("25", "40")),
            ("ak-mcs", "AK-MCS", ("25", "40")),
        ]
        for count in counts
    ]
    for method, title in (("form", "FORM"), ("subset", "Subset sampling")):
        runs = np.median([row["runs"] for row in results[method]] or [0])
        cells = (close(method, None, names) for names in GROUPS.values())
        lines.append((f"{title}, a median of {runs:,.0f} runs", *cells))
    return table(["Within 10%", *GROUPS], lines)


def _intervals(results: dict[str, Rows]) -> str:
    checks = {
        **{f"Holds the value at {n} runs": lambda row, n=n: _holds(row, n) for n in (15, 25, 40)},
        **{f"Under a factor of 2 at {n} runs": lambda row, n=n: _narrow(row, n) for n in (25, 40)},
        "May stop by 40 runs": lambda row: row["stopped"] is not None,
        "Holds the value on stopping": lambda row: row["stopped"] and _holds(row, row["stopped"]),
    }
    lines = [
        (
            f"{title}{suffix}",
            *(
                _tally(check(row) for row in results[method] if row["problem"] in names)
                for names in GROUPS.values()
            ),
        )
        for method, suffix in (("ours", ""), ("ours-in-fives", ", in batches"))
        for title, check in checks.items()
        if method == "ours" or "25" in title
    ]
    return table(["Our 95% interval", *GROUPS], lines)


def _problems(results: dict[str, Rows]) -> str:
    def cells(name: str) -> list[Any]:
        own = {
            key: [row for row in rows if row["problem"] == name] for key, rows in results.items()
        }

        def error(method: str, count: str | None = None) -> str | None:
            errors = [abs(_ratio(row, count) - 1) for row in own[method]]
            middle = np.median(errors) if errors else np.nan
            return f"{middle:.0%}" if middle < 9.995 else None if np.isnan(middle) else ">999%"

        def runs(method: str, key: str) -> str | None:
            middle = np.median([row[key] or np.inf for row in own[method]] or [np.inf])
            return f"{middle:,.0f}" if np.isfinite(middle) else None

        return [
            *(name, len(CASES[name].distributions), f"{CASES[name].probability:.2e}"),
            *(error("ours", "25"), error("ours", "40")),
            _tally(_holds(row, count) for row in own["ours"] for count in (25, 40)),
            *(runs("ours", "stopped"), error("ak-mcs", "25"), error("ak-mcs", "40")),
            *(f"{error(key) or 'fails'} ({runs(key, 'runs')})" for key in ("form", "subset")),
        ]

    headers = ["Problem", "Inputs", "Risk", "Ours, 25", "Ours, 40", "Held", "Stops at"]
    headers += ["AK-MCS, 25", "AK-MCS, 40", "FORM (runs)", "Subset (runs)"]
    return table(headers, map(cells, CASES))


def _ratio(row: dict[str, Any], count: str | None) -> float:
    found = row["probability"] if count is None else row["risks"][count][1]
    return np.nan if found is None else found / CASES[row["problem"]].probability


def _holds(row: dict[str, Any], count: int) -> bool:
    low, _, high = row["risks"][str(count)]
    return low <= CASES[row["problem"]].probability <= high


def _narrow(row: dict[str, Any], count: int) -> bool:
    low, _, high = row["risks"][str(count)]
    return high < 2 * low


def _tally(outcomes: Iterable[Any]) -> str:
    judged = [bool(outcome) for outcome in outcomes if outcome is not None]
    return f"{sum(judged)}/{len(judged)}" if judged else "–"
