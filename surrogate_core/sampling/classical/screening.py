"""Small plans that find the few inputs which matter."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from surrogate_core.base.errors import InputError, first_few
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.sampling.classical import matrices
from surrogate_core.sampling.classical.base import ClassicalPlan, Pattern

_MOST_FACTORS = 63
_LARGEST_FRACTION = 256
_ROMAN = {3: "III", 4: "IV", 5: "V", 6: "VI or more"}


@dataclass(frozen=True, kw_only=True)
class FractionalFactorial(ClassicalPlan):
    slug = "fractional-factorial"
    title = "Fractional factorial"
    summary = "Two levels in 4, 8, 16… runs. It says which effects it cannot tell apart."
    source = "Box and Hunter (1961)"

    def unchecked(self, encoding: Encoding, most: int | None) -> Pattern:
        factors = self.two_level_factors(encoding)
        if factors > _MOST_FACTORS:
            raise InputError(f"A fraction takes {_MOST_FACTORS} inputs. Use plackett-burman.")
        smallest, full = 1 << factors.bit_length(), min(1 << factors, _LARGEST_FRACTION)
        # By default, the fewest runs that keep main effects clear of two-input interactions.
        wanted = 1 << (most or 4 * factors - 1).bit_length() - 1
        runs = min(max(wanted, smallest), full)
        columns = matrices.fraction_columns(runs, factors)
        notes = ["This is the full factorial, so no effects are aliased."]
        if runs < 1 << factors:
            notes = _alias_notes([item.name for item in encoding.varied], columns)
        return Pattern((matrices.fraction(runs, factors) + 1) / 2, notes)


@dataclass(frozen=True, kw_only=True)
class PlackettBurman(ClassicalPlan):
    slug = "plackett-burman"
    title = "Plackett–Burman"
    summary = "Two levels in a multiple of four runs: the fewest that give every main effect."
    source = "Plackett and Burman (1946)"

    def unchecked(self, encoding: Encoding, most: int | None) -> Pattern:
        factors = self.two_level_factors(encoding)
        matrix = _sized(matrices.hadamard, factors + 1, min(most or 0, _LARGEST_FRACTION))
        note = "Main effects are clear of each other, but not of two-input interactions."
        return Pattern((matrix[:, 1 : factors + 1] + 1) / 2, [note])


@dataclass(frozen=True, kw_only=True)
class DefinitiveScreening(ClassicalPlan):
    slug = "definitive-screening"
    title = "Definitive screening"
    summary = "Three levels in about 2k + 1 runs. Interactions and curves bias no main effect."
    source = "Jones and Nachtsheim (2011); Xiao, Lin and Bai (2012)"
    usual_centre_points = 1

    def unchecked(self, encoding: Encoding, most: int | None) -> Pattern:
        factors = self.two_level_factors(encoding)
        order = min((most or 0) // 2, _LARGEST_FRACTION // 2)
        half = _sized(matrices.conference, max(factors, 6), order)[:, :factors]
        # A category has no middle level.
        half = np.where((half == 0) & ~encoding.numeric, 1, half)
        return Pattern((np.vstack([half, -half]) + 1) / 2)


def _sized(build: Callable[[int], Array | None], least: int, most: int) -> Array:
    """Return the largest matrix up to order `most`, or else the smallest from order `least`."""
    orders = itertools.chain(range(most, least - 1, -1), itertools.count(least))
    return next(matrix for matrix in map(build, orders) if matrix is not None)


def _alias_notes(names: Sequence[str], columns: tuple[int, ...]) -> list[str]:
    groups = defaultdict(list)
    named = list(zip(names, columns, strict=True))
    for name, column in named:
        groups[column].append(name)
    for (first, left), (second, right) in itertools.combinations(named, 2):
        groups[left ^ right].append(f"{first}*{second}")
    chains = [first_few(group, 8, " = ") for group in groups.values() if len(group) > 1]
    level = 3 if any(len(groups[column]) > 1 for column in columns) else 4
    found = f"Resolution {_ROMAN[level if chains else matrices.resolution(columns)]}."
    if not chains:
        return [f"{found} No main effects or two-input interactions are aliased with each other."]
    return [f"{found} These effects are aliased: {first_few(chains, 32, '; ')}."]
