"""The usual method without a surrogate: SLSQP around inverse FORM (Tu, Choi and Park 1999)."""

import numpy as np
from scipy import optimize

from benchmarks.robust.problems import Case


def double_loop(case: Case) -> tuple[dict[str, float], int]:
    """Return its design, and how many different runs of the true function it made."""
    names, m = [item.name for item in case.chosen], len(case.problem.scatter)
    limits, seen = case.problem.risk_limits, set()
    # Each search for a worst case starts from the last one found, which saves most of the runs.
    worst = np.zeros((len(limits), m))

    def design(x: np.ndarray) -> dict[str, float]:
        return dict(zip(names, map(float, x), strict=True))

    def margin(place: int, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        seen.update((x.tobytes(), row.tobytes()) for row in u)
        return limits[place].event.margin(case.cases(design(x), u))

    def reserves(x: np.ndarray) -> list[float]:
        found = []
        for place, limit in enumerate(limits):
            for _ in range(20):
                values = margin(place, x, worst[place] + 1e-4 * np.eye(m + 1, m, -1))
                slopes = values[1:] - values[0]
                moved = -limit.beta * slopes / np.linalg.norm(slopes)
                if np.linalg.norm(moved - worst[place]) < 0.05:
                    break
                worst[place] = (
                    (moved + worst[place]) * limit.beta / np.linalg.norm(moved + worst[place])
                )
            found.append(values[0])
        return found

    def slopes(x: np.ndarray) -> np.ndarray:
        points = x + 1e-5 * np.eye(len(x) + 1, len(x), -1)
        values = np.array(
            [[margin(j, at, worst[[j]])[0] for at in points] for j in range(len(limits))]
        )
        return (values[:, 1:] - values[:, :1]) / 1e-5

    result = optimize.minimize(
        lambda x: case.objective(design(x)),
        np.array(case.start, dtype=float),
        bounds=[item.bounds for item in case.chosen],
        constraints={"type": "ineq", "fun": reserves, "jac": slopes},
        method="SLSQP",
        options={"ftol": 1e-3},
    )
    return design(result.x), len(seen)
