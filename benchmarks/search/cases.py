"""The problems on which searches are compared. NumPy only, so that the peers can import it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks.reporting import SHARED_DATA
from benchmarks.search import functions
from benchmarks.search.functions import Function


@dataclass
class Task:
    """One seed of a case, which records the true regret of every point that it is asked for.

    A point has `reals` numbers in [0, 1], then an index for each of `integers` and `categories`,
    which give their numbers of levels. `limit` must be at most 0; a point that `fails` gives NaN.
    With a `pool`, only its rows may be asked for.
    """

    objective: Callable[[np.ndarray], float]
    minimum: float
    reals: int
    seed: int
    budget: int = 0
    noise: float = 0.0
    limit: Callable[[np.ndarray], float] | None = None
    fails: Callable[[np.ndarray], bool] | None = None
    integers: tuple[int, ...] = ()
    categories: tuple[int, ...] = ()
    pool: np.ndarray | None = None
    regrets: list[float] = field(default_factory=list)

    def run(self, x: np.ndarray) -> tuple[float, float]:
        """The observed objective, and the limit's value. Regret is NaN if failed, ∞ if broken."""
        value = np.nan if self.fails and self.fails(x) else float(self.objective(x))
        excess = float(self.limit(x)) if self.limit else 0.0
        self.regrets.append(np.inf if excess > 0 else value - self.minimum)
        return value + self.noise * np.random.default_rng(
            [self.seed, len(self.regrets)]
        ).normal(), excess


Case = Callable[[int], Task]


def _placement(k: int, seed: int, rotate: bool) -> tuple[np.ndarray, np.ndarray]:
    """Where the optimum goes, clear of the centre and the bounds, and a random rotation."""
    rng = np.random.default_rng([seed, k])
    position = 0.5 + rng.choice([-1, 1], k) * rng.uniform(0.05, 0.35, k)
    return position, np.linalg.qr(rng.normal(size=(k, k)))[0] if rotate else np.eye(k)


def moved(
    function: Function, budget: int, *, rotate: bool = True, idle: int = 0, noise: float = 0.0
) -> Case:
    def task(seed: int) -> Task:
        k = len(function.widths)
        position, rotation = _placement(k, seed, rotate)

        def objective(x: np.ndarray) -> float:
            return function.formula(
                function.optimum + function.widths * (rotation @ (x[:k] - position))
            )

        return Task(objective, function.minimum, k + idle, seed, budget, noise)

    return task


def constrained(budget: int) -> Case:
    """A tilted bowl in 4 inputs, whose least feasible value lies on a wavy wall."""

    def task(seed: int) -> Task:
        position, rotation = _placement(4, seed, True)

        def objective(x: np.ndarray) -> float:
            z = 4 * rotation @ (x - position)
            return (z[0] + 1) ** 2 + np.array([0.5, 2, 4]) @ z[1:] ** 2 + 1 - np.cos(3 * z[1])

        def limit(x: np.ndarray) -> float:
            z = 4 * rotation @ (x - position)
            return 0.3 * np.sin(2 * z[1] + z[2]) ** 2 + 0.2 * z[3] ** 2 - z[0]

        return Task(objective, 1.0, 4, seed, budget, limit=limit)

    return task


def mixed(budget: int) -> Case:
    """Hartmann 3 in two reals and an integer, which a category of four shifts and scales."""

    def task(seed: int) -> Task:
        position, rotation = _placement(3, seed, True)
        position[2] = np.rint(position[2] * 12) / 12
        rng = np.random.default_rng(seed)
        handicaps = rng.permutation([0.0, 0.1, 0.2, 0.4])
        shifts = handicaps[:, None] * rng.normal(size=(4, 3)) / 2
        function = functions.hartmann3

        def objective(x: np.ndarray) -> float:
            choice = int(x[3])
            offset = np.array([x[0], x[1], x[2] / 12]) - position - shifts[choice]
            return (1 - handicaps[choice]) * function.formula(function.optimum + rotation @ offset)

        return Task(objective, function.minimum, 2, seed, budget, integers=(13,), categories=(4,))

    return task


def pool(name: str, sign: int, budget: int) -> Case:
    """The distinct designs of a measured table, each with the mean of its repeats."""

    def task(seed: int) -> Task:
        rows = np.loadtxt(SHARED_DATA / name, delimiter=",", skiprows=1)
        designs, group = np.unique(rows[:, :-1], axis=0, return_inverse=True)
        values = sign * np.bincount(group, rows[:, -1]) / np.bincount(group)
        points = (designs - designs.min(axis=0)) / np.ptp(designs, axis=0)

        def objective(x: np.ndarray) -> float:
            return values[np.linalg.norm(points - x, axis=1).argmin()]

        return Task(objective, values.min(), points.shape[1], seed, budget, pool=points)

    return task


def failing(function: Function, budget: int, shape: str) -> Case:
    """Two fifths of the space fail: a ball, or a wavy half-space, with the optimum on its edge."""

    def task(seed: int) -> Task:
        k = len(function.widths)
        whole, (position, rotation) = moved(function, budget)(seed), _placement(k, seed, True)
        probes = np.random.default_rng(0).random((4000, k))
        slope = 3 * np.ptp(np.quantile([whole.objective(x) for x in probes[:200]], [0.05, 0.25]))

        def depth(x: np.ndarray, inward: np.ndarray, radius: float) -> np.ndarray:
            if shape == "ball":
                return radius - np.linalg.norm(x - position - radius * inward, axis=-1)
            return (x - position) @ inward - 0.1 * np.sin(6 * (x - position) @ rotation[0]) ** 2

        rng = np.random.default_rng(seed)
        trials = [(d / np.linalg.norm(d), rng.uniform(0.3, 1)) for d in rng.normal(size=(60, k))]
        inward, radius = min(trials, key=lambda one: abs((depth(probes, *one) > 0).mean() - 0.4))
        # The objective goes on falling into the failing region, which tempts a search across.
        return replace(
            whole,
            objective=lambda x: whole.objective(x) - slope * depth(x, inward, radius),
            fails=lambda x: bool(depth(x, inward, radius) > 0),
        )

    return task


SUITE = {
    "Branin": moved(functions.branin, 30),
    "Hartmann 3": moved(functions.hartmann3, 40),
    "Hartmann 6": moved(functions.hartmann6, 70),
    "Rosenbrock 4": moved(functions.rosenbrock(4), 60),
    "Ackley 10": moved(functions.ackley(10), 120),
    "Levy 20": moved(functions.levy(20), 200),
    "Noisy Hartmann 3": moved(functions.hartmann3, 50, noise=0.1),
    "Constrained 4": constrained(50),
    "Mixed": mixed(50),
    "Crossed barrel": pool("crossed_barrel.csv", -1, 50),
    "AgNP": pool("agnp.csv", 1, 30),
}
# The defaults are chosen on these, with seeds from 100 up.
TUNING = {
    "Goldstein–Price": moved(functions.goldstein_price, 40),
    "Camel": moved(functions.camel, 30),
    "Wells 2": moved(functions.wells(2), 30),
    "Wells 5": moved(functions.wells(5), 60),
    "Rastrigin 3": moved(functions.rastrigin(3), 50),
    "Styblinski 4": moved(functions.styblinski(4), 60, rotate=False),
    "Ellipsoid 6": moved(functions.ellipsoid(6), 60),
    "Ackley 5": moved(functions.ackley(5), 70),
    "Levy 8": moved(functions.levy(8), 80),
    "Zakharov 4": moved(functions.zakharov(4), 50),
    "Branin in 10": moved(functions.branin, 50, idle=8),
    "Noisy camel": moved(functions.camel, 40, noise=0.2),
}
# Kept for the final check only.
HELD_OUT = {
    "Beale": moved(functions.beale, 40),
    "Wells 3": moved(functions.wells(3), 40),
    "Griewank 4": moved(functions.griewank(4), 50),
    "Ridge 4": moved(functions.ridge(4), 50),
    "Powers 5": moved(functions.powers(5), 50),
}
FAILING = {
    "Branin, failing ball": failing(functions.branin, 50, "ball"),
    "Hartmann 3, failing side": failing(functions.hartmann3, 60, "side"),
    "Ellipsoid 5, failing ball": failing(functions.ellipsoid(5), 70, "ball"),
}
CASES = SUITE | TUNING | HELD_OUT | FAILING
