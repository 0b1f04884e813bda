"""Hadamard and conference matrices (Paley 1933), and regular two-level fractions."""

import itertools
from functools import cache

import numpy as np
from scipy.linalg import hadamard as sylvester

from surrogate_core.numerics import Array

_RESTARTS = 12


def conference(order: int) -> Array | None:
    """Return C, of ±1 with a diagonal of zeros and CᵀC = (order − 1) I, if one is known."""
    signs = _square_signs(order - 1) if order > 2 and order % 2 == 0 else None
    if signs is not None:
        edge = np.ones((order - 1, 1), dtype=int)
        return np.block([[0, edge.T], [edge if order % 4 == 2 else -edge, signs]])
    half = conference(order // 2) if order % 8 == 0 else None
    if half is None:
        return None
    unit = np.eye(len(half), dtype=int)
    return np.block([[half, half + unit], [half - unit, -half]])


def hadamard(order: int) -> Array | None:
    """Return H, of ±1 with HᵀH = order I and a first column of ones, if one is known."""
    if order % 4 == 0 and (skew := conference(order)) is not None:
        matrix = skew + np.eye(order, dtype=int)
    elif order % 8 == 4 and (half := conference(order // 2)) is not None:
        unit = np.eye(len(half), dtype=int)
        matrix = np.block([[half + unit, half - unit], [half - unit, -half - unit]])
    elif order % 8 == 0 and (smaller := hadamard(order // 2)) is not None:
        matrix = np.kron(sylvester(2), smaller)
    else:
        return None
    return matrix * matrix[:, :1]


@cache
def fraction_columns(runs: int, factors: int) -> tuple[int, ...]:
    """Return the columns of Sylvester's matrix that make a fraction with little aberration.

    A product of columns is the column whose number is their XOR. Minimising the row sums' third
    moment, then their fourth and so on, minimises aberration (Xu 2003). Columns are exchanged
    one at a time, from several starts.
    """
    basic = [1 << bit for bit in range(runs.bit_length() - 1)]
    if factors <= len(basic):
        return tuple(basic[:factors])
    signs, rng = sylvester(runs).astype(float), np.random.default_rng(0)
    others = [column for column in range(1, runs) if column not in basic]
    odd = [column for column in others if column.bit_count() % 2]

    def moments(sums: Array) -> Array:
        return np.array([(sums**power).sum(axis=0) for power in range(3, 8)])

    def improved(added: list[int]) -> list[int]:
        for _ in range(4):
            for slot in range(len(added)):
                rest = basic + added[:slot] + added[slot + 1 :]
                free = [column for column in others if column not in rest]
                trials = moments(signs[:, rest].sum(axis=1, keepdims=True) + signs[:, free])
                added[slot] = free[np.lexsort(trials[::-1])[0]]
        return basic + sorted(added)

    count = factors - len(basic)
    # Products of an odd number of columns give resolution IV whenever there are enough of them.
    pools = [pool for pool in (odd, others) if len(pool) >= count] * (_RESTARTS // 2)
    found = [improved(rng.choice(pool, count, replace=False).tolist()) for pool in pools]
    return tuple(min(found, key=lambda chosen: moments(signs[:, chosen].sum(axis=1)).tolist()))


def fraction(runs: int, factors: int) -> Array:
    """Return (runs, factors) levels of ±1, in standard order."""
    return sylvester(runs)[::-1, fraction_columns(runs, factors)]


def resolution(columns: tuple[int, ...]) -> int:
    """Return the length of the shortest defining word, or 6 if none is shorter than that."""
    for length in (3, 4, 5):
        for group in itertools.combinations(columns, length - 1):
            if int(np.bitwise_xor.reduce(group)) in set(columns) - set(group):
                return length
    return 6


def _square_signs(size: int) -> Array | None:
    """Return χ(a − b) over the field of this odd size, where χ is +1 for squares; or None."""
    prime = next(factor for factor in range(2, size + 1) if size % factor == 0)
    degree = round(np.log(size) / np.log(prime))
    if prime**degree != size:
        return None
    elements = np.array(list(itertools.product(range(prime), repeat=degree)))
    for rule in elements[1:]:
        # The powers of x, where x^degree is replaced by `rule`. They must reach every element.
        powers = [np.eye(degree, dtype=int)[0]]
        for _ in range(size - 2):
            powers.append((np.r_[0, powers[-1][:-1]] + powers[-1][-1] * rule) % prime)
        if rule[0] and len({tuple(power) for power in powers}) == size - 1:
            break
    signs = np.zeros((prime,) * degree, dtype=int)
    signs[tuple(np.transpose(powers))] = (-1) ** np.arange(size - 1)
    return signs[tuple(np.moveaxis((elements[:, None] - elements) % prime, -1, 0))]
