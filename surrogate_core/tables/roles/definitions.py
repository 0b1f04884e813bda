"""From a column to the input that it most likely is: its kind, its bounds and its scale."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.problem.inputs import Category, Fixed, Input, Integer, Real
from surrogate_core.tables.roles.bookkeeping import plain_name
from surrogate_core.tables.roles.choices import Choices
from surrogate_core.tables.roles.dependents import with_conditions
from surrogate_core.tables.values.columns import MAX_CHOICES, MOST_MIXED_CHOICES, Column
from surrogate_core.tables.values.layout import listed

_CODED = re.compile(
    r"(.* )?(type|material|category|operator|operador|supplier|machine|variant|code)"
)
# Beyond this span whole numbers are large quantities, such as a modulus in pascals, not counts.
_LARGEST_COUNT = 100_000
# A column with more significant digits than this was written at full precision.
_MOST_ROUNDED_DIGITS = 7
# More guesses of one kind than this share a note.
_MOST_ALIKE = 4


def define_inputs(columns: list[Column], choices: Choices, notes: list[str]) -> list[Input]:
    given = {item.name: item for item in choices.definitions}
    inputs = [given.get(column.name) or _guess(column, choices) for column in columns]
    guessed = [item for item in inputs if item.name not in choices.adjusted_inputs]
    if not any(item.is_chosen for item in inputs):
        notes.append("No input varies, so each may move by half its value. Set the true bounds.")
        inputs = [_around(item) if item in guessed else item for item in inputs]
    elif _design_count(inputs) <= len(columns[0].values):
        # Nothing would be left to suggest, so what may not be an integer is taken as real.
        doubtful = [c.name for c in columns if len(c.values) <= 3 or not c.written_whole]
        doubtful = [name for name in doubtful if name not in (*given, *choices.kinds)]
        inputs = [_as_real(item) if item.name in doubtful else item for item in inputs]
    inputs = with_conditions(inputs, columns, list(given))
    guesses: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for item, column in zip(inputs, columns, strict=True):
        if item.name not in given and item.name not in choices.kinds:
            for kind, note in _guess_notes(item, column, choices):
                guesses[kind][item.name] = note
    for alike in guesses.values():
        said, rest = list(alike.values()), list(alike)[1:]
        notes += said if len(said) <= _MOST_ALIKE else [f"{said[0]} Similarly for {listed(rest)}."]
    return inputs


def _guess(column: Column, choices: Choices) -> Input:
    name, levels = column.name, column.levels
    kind, step, bounds = choices.kinds.get(name), choices.steps.get(name), choices.bounds.get(name)
    if not column.numeric and (bounds or step or kind not in (None, "category")):
        raise InputError(
            f"{name!r} holds text such as {levels[0]!r}, so it can only be a category."
        )
    coded = column.kind == "integer" and len(levels) <= 12 and _CODED.fullmatch(plain_name(column))
    has_choices = coded or _has_the_choice_none(column)
    if kind == "category" or not column.numeric or (has_choices and not (kind or bounds or step)):
        return _category(column)
    if bounds is None and len(levels) < 2:
        if not levels:
            raise InputError(f"The input {name!r} has no numbers. Give it bounds, or ignore it.")
        return Fixed(name, int(levels[0]) if column.kind == "integer" else levels[0])
    low, high = bounds or (
        _on_steps(levels, step)
        if step and 0 < step <= levels[-1] - levels[0]
        else (levels[0], levels[-1])
    )
    log = kind == "log" or (kind is None and not step and low > 0 and _spans_decades(levels))
    whole = column.kind == "integer" and float(low).is_integer() and float(high).is_integer()
    counted = (
        whole and high - low <= _LARGEST_COUNT and (len(levels) > 2 or not bounds or high - low > 1)
    )
    if kind == "integer" or (counted and kind != "real" and not step and not _is_coded(levels)):
        return Integer(name, low, high, log, step=step)  # type: ignore[arg-type]
    return Real(name, low, high, log, step=step)


def _is_coded(levels: list[float]) -> bool:
    """Return whether the levels are those of a coded factor, such as −1, 0 and 1."""
    return levels in ([-1, 1], [-1, 0, 1], [-2, -1, 0, 1, 2])


def _has_the_choice_none(column: Column) -> bool:
    """Return whether `None` is a setting beside a few numbers, as for a tree's greatest depth."""
    words = list(column.words.values())
    if len(words) < 2 or {word.casefold() for word in words} != {"none"}:
        return False
    return len(column.levels) <= min(MOST_MIXED_CHOICES, len(column.values) / 3)


def _on_steps(levels: list[float], step: float) -> tuple[float, float]:
    """Return bounds around the levels from which the steps land on round values."""
    low, high = levels[0], levels[-1]
    places = (np.array(levels) - low) / step
    if np.allclose(places, np.rint(places), rtol=0, atol=1e-6):
        return low, high
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    # Zero is often no valid value for a quantity that has always had one sign.
    first, last = first + (first == 0 < low and last > 1), last - (last == 0 > high and first < -1)
    return float(f"{first * step:.12g}"), float(f"{last * step:.12g}")


def resolutions(inputs: list[Input], columns: list[Column]) -> dict[str, float]:
    """Return the last decimal place that each continuous input's column uses, if it is rounded."""
    found = {}
    for item, column in zip(inputs, columns, strict=True):
        if item.is_continuous and column.numeric and len(column.levels) > 1:
            values = column.levels[:: len(column.levels) // 500 + 1]
            # Fourteen digits forgive 0.1 + 0.2, which a program writes as 0.30000000000000004.
            numbers = [Decimal(f"{value:.14g}").normalize().as_tuple() for value in values]
            if (
                any(values)
                and max(len(number.digits) for number in numbers) <= _MOST_ROUNDED_DIGITS
            ):
                place = min(int(number.exponent) for number in numbers if any(number.digits))
                # The last zero of 150 is a digit; those of a modulus in pascals are not.
                place = place if values[-1] - values[0] > _LARGEST_COUNT else min(place, 0)
                found[item.name] = float(f"1e{max(place, -300)}")
    return found


def _category(column: Column) -> Input:
    values = list(dict.fromkeys(entry for entry in column.entries if entry is not None))
    if len(values) > MAX_CHOICES:
        raise InputError(
            f"{column.name!r} has {len(values):,} different values; a category may have "
            f"{MAX_CHOICES}. Ignore the column, or group its values."
        )
    if not values:
        raise InputError(f"The input {column.name!r} is empty. Fill it in, or ignore it.")
    values.sort(key=lambda value: (isinstance(value, str), value))
    return Category(column.name, values) if len(values) > 1 else Fixed(column.name, values[0])


def _spans_decades(levels: list[float]) -> bool:
    """Return whether the values are spread more evenly in their logarithm than in themselves."""
    if len(levels) < 4 or levels[0] <= 0 or levels[-1] < 50 * levels[0]:
        return False
    middle = (np.median(levels) - levels[0]) / (levels[-1] - levels[0])
    return bool(middle < (0.15 if len(levels) >= 12 else 0.08))


def _design_count(inputs: list[Input]) -> float:
    return math.prod(float(item.level_count) for item in inputs)


def _as_real(item: Input) -> Input:
    return Real(item.name, *item.bounds) if item.is_whole and item.bounds else item


def _around(item: Input) -> Input:
    if item.held_value is None or item.holds_text:
        return item
    reach = abs(item.held_value) / 2 or 1.0
    return Real(item.name, item.held_value - reach, item.held_value + reach)


def _guess_notes(item: Input, column: Column, choices: Choices) -> Iterator[tuple[str, str]]:
    """Return the kind of each guess, and its sentence."""
    name = repr(item.name)
    if item.condition:
        yield "when", f"{name} applies only when {item.condition.text}, as it is blank elsewhere."
    if item.held_value is not None:
        yield "fixed", f"{name} is constant, so it is held fixed at {item.held_value!r}."
    elif item.options:
        if not item.holds_text:
            yield "coded", f"The numbers in {name} are taken as codes of a category."
    else:
        bounded = item.name in choices.bounds and item.name not in choices.steps
        if _is_coded(column.levels) and not item.is_whole:
            yield "levels", f"{name} has coded levels, so it may take values between them."
        elif item.is_whole:
            yield "integer", f"{name} has only whole numbers, so it is an integer."
        elif bounded and column.kind == "integer":
            doubt = "it takes any value between them. If it is an integer, set its kind."
            yield "real", f"{name} has only whole numbers, but with these bounds {doubt}"
        if item.is_log:
            yield "log", f"{name} spans several decades, so it is log-scaled."
