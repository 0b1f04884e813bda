"""A real-coded evolutionary algorithm with the settings of Tenne 2017, Table 1.

Stochastic universal selection by rank, intermediate recombination, the breeder algorithm's
mutation, and elitism. Each generation is one call of the function.
"""

import numpy as np

from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.numerics.optimisers.lbfgs import Vectorised

POPULATION = 100
_GENERATIONS = 100
_RECOMBINATION = 0.7
_MUTATION = 0.1
_ELITE = 0.1
_MUTATION_SIZES = 0.5 ** np.arange(1, 17)


def evolve(
    function: Vectorised,
    population: Array,
    widths: Array,
    repair: Vectorised,
    rng: np.random.Generator,
) -> Array:
    """Return the last generation, highest first. `widths` (k,) sizes the mutations."""
    heights = function(population)
    elite = int(np.ceil(_ELITE * len(population)))
    for _ in range(_GENERATIONS):
        checkpoint()
        order = np.argsort(-heights, kind="stable")
        parents = population[order[_selected(len(population), POPULATION - elite, rng)]]
        children = repair(_mutated(_recombined(parents, rng), widths, rng))
        population = np.vstack([population[order[:elite]], children])
        heights = np.append(heights[order[:elite]], function(children))
    return population[np.argsort(-heights, kind="stable")]


def _selected(ranks: int, count: int, rng: np.random.Generator) -> Array:
    """Select parents by evenly spaced pointers on a wheel whose slots shrink with rank."""
    wheel = np.cumsum(np.arange(ranks, 0, -1))
    pointers = (rng.random() + np.arange(count)) * wheel[-1] / count
    return rng.permutation(np.searchsorted(wheel, pointers))


def _recombined(parents: Array, rng: np.random.Generator) -> Array:
    crossed = rng.random((len(parents), 1)) < _RECOMBINATION
    return parents + crossed * rng.uniform(-0.25, 1.25, parents.shape) * (parents[::-1] - parents)


def _mutated(points: Array, widths: Array, rng: np.random.Generator) -> Array:
    rows, columns = np.nonzero(rng.random(points.shape) < _MUTATION)
    terms = rng.random((len(rows), len(_MUTATION_SIZES))) < 1 / len(_MUTATION_SIZES)
    signs = np.sign(rng.random(len(rows)) - 0.5)
    points[rows, columns] += signs * widths[columns] * (terms @ _MUTATION_SIZES)
    return points
