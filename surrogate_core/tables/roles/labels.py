"""Columns that restate others: flags on results, labels for designs, and coded copies."""

import math
import re

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.tables.roles import evidence
from surrogate_core.tables.roles.bookkeeping import TRUTH, Role, plain_name
from surrogate_core.tables.roles.guesses import Guess, Guesses
from surrogate_core.tables.values.cells import as_text
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import listed

_VERDICT = re.compile(
    r"\b((in)?feasib\w+|pareto|(in)?valid|optim(al|um)|best|(non ?)?dominated|selected|accepted|"
    r"violat\w+|satisfied|pass(ed)?$|meets|spec|outlier)\b"
)
_VERDICT_WORDS = {"pass", "fail", "passed", "failed", "ok", "nok", "feasible", "infeasible"}
_CODED = re.compile(r"\b(coded?|norm|normali[sz]ed|scaled)\b")
_RANK_WORDS = {"low", "mid", "middle", "medium", "center", "centre", "high", "lo", "hi"}
# A pattern that shuffled values would show more often than this proves nothing.
_RARE = 0.01


def flag_guess(column: Column, outputs: list[Column], trails: bool, hemmed: bool) -> Guess | None:
    """Return a guess if the column tells how a run turned out.

    `trails` says that it stands after the results, and `hemmed` that it stands among bookkeeping.
    """
    if not 0 < len(column.levels) <= 8:
        return None
    words = {as_text(level).casefold() for level in column.levels}
    is_truth = words <= TRUTH.keys()
    if (is_truth and _VERDICT.search(plain_name(column))) or words <= _VERDICT_WORDS:
        return Guess(Role.FLAG, "it gives a verdict on each run")
    if len(words) < 2:
        return None
    if _marks_finished_rows(column, outputs):
        return Guess(Role.BOOKKEEPING, "it marks the rows that have results")
    if column.numeric and not is_truth:
        return None
    balanced = evidence.is_balanced(column)
    for output in (output for output in outputs if output.numeric):
        if (gap := _gap_between_classes(column, output)) is None:
            continue
        why = f"it sorts the runs by {output.name!r}"
        # An input that is strong enough to sort the runs leaves a wide gap between its choices.
        if (trails or (hemmed and is_truth)) and gap < 1:
            return Guess(Role.FLAG, why)
        if trails and not balanced:
            return Guess(Role.FLAG, why, (Role.INPUT,))
        if is_truth and gap < 0.5 and not balanced and len(column.values) >= 16:
            return Guess(Role.INPUT, why, (Role.IGNORED,))
    if trails and not balanced:
        why = "it stands to the right of the results"
        return Guess(Role.INPUT, why, (Role.IGNORED,))
    return None


def _marks_finished_rows(column: Column, outputs: list[Column]) -> bool:
    finished = np.any([output.present for output in outputs], axis=0)
    waiting = any(output.waiting.any() for output in outputs)
    if not waiting or min(finished.sum(), (~finished).sum()) < 3:
        return False
    marks = set(column.codes[finished].tolist())
    # A new choice of a category that is yet to be tried looks the same, but has no such name.
    queued = re.search(r"priority|done|status|observed|tested|measured|run", plain_name(column))
    apart = len(marks) == 1 and marks.isdisjoint(column.codes[~finished].tolist())
    return apart and bool(queued or column.levels[0] == -1)


def _gap_between_classes(column: Column, output: Column) -> float | None:
    """Return the narrowest gap between the classes' results, as a share of the widest in a class.

    Return None if the classes overlap, or if chance could have kept them apart.
    """
    known = column.present & output.present
    order = np.argsort(output.values[known], kind="stable")
    classes, gaps = column.codes[known][order], np.diff(output.values[known][order])
    counts = np.unique(classes, return_counts=True)[1]
    borders = np.diff(classes) != 0
    if not 0 < borders.sum() == len(counts) - 1 < len(gaps) or not gaps[borders].all():
        return None
    orders = math.lgamma(len(classes) + 1) - sum(math.lgamma(count + 1) for count in counts)
    if math.lgamma(len(counts) + 1) - orders > math.log(_RARE):
        return None
    return float(gaps[borders].min() / (gaps[~borders].max() + 1e-300))


def design_labels(inputs: list[Column]) -> Guesses:
    """Return guesses for the columns that only name a combination of the other inputs."""
    found: Guesses = {}
    varied = [column for column in inputs if len(column.levels) > 1]
    for column in sorted(varied, key=lambda column: (column.numeric, -len(column.levels))):
        if column.kind == "real" or len(column.levels) > 200:
            continue
        others = [other for other in varied if other is not column and other.name not in found]
        if column.missing:
            # Nobody labels the runs that were suggested later, and the label says nothing there.
            rows = np.flatnonzero(
                np.all([c.present for c in (column, *others) if c is column or c.numeric], axis=0)
            )
            column, *others = (c.rows(rows) for c in (column, *others))
        if not others or len(column.levels) < 2 or not all(other.levels for other in others):
            continue
        if (
            guess := _pattern(column, others)
            or _combination(column, others)
            or _point_type(column, others)
        ):
            found[column.name] = guess
    return found


def _pattern(column: Column, others: list[Column]) -> Guess | None:
    """Return a guess if each value has a sign for every factor, as `+−0` has for three."""
    if column.numeric or len(column.levels) < 4 or len(others) < 2:
        return None
    signs = [level for level in column.levels if re.fullmatch(r"[-+−–0aA]{2,}", level)]
    spelt = len(signs) >= 0.8 * len(column.levels) and any("+" in level for level in signs)
    return Guess(Role.LABEL, "it spells out the levels of the other inputs") if spelt else None


def _combination(column: Column, others: list[Column]) -> Guess | None:
    if column.numeric and not evidence.is_numbered(column):
        return None
    parts = [other for other in others if evidence.determines(column.codes, other)]
    if not parts or not evidence.determines(evidence.combinations_of(parts), column):
        return None
    count, repeats = len(column.levels), len(column.values) - len(column.levels)
    why = f"it names the value{'s' * (len(parts) > 1)} of {listed([p.name for p in parts], 4)}"
    if len(parts) == 1:
        ranks = {str(level).casefold() for level in column.levels} <= _RANK_WORDS
        return Guess(Role.LABEL, why) if ranks and parts[0].numeric and repeats > 1 else None
    sizes = [len(part.levels) for part in parts]
    # The properties of a category's choices differ for nearly every choice, or mark one each.
    crossed = max(sizes) <= 0.75 * count and len(parts) < count - 1
    if crossed and (len(parts) == len(others) or (repeats > 2 and math.prod(sizes) <= 1.5 * count)):
        return Guess(Role.LABEL, why)
    if len(parts) < len(others) or repeats < 2 or count < 4:
        return None
    serial = column.numeric or len({re.sub(r"\d+", "", level) for level in column.levels}) == 1
    return Guess(Role.LABEL, why, (Role.INPUT,)) if serial else None


def _point_type(column: Column, others: list[Column]) -> Guess | None:
    """Return a guess if it depends only on how far the other inputs lie from their centres."""
    numbers = [c for c in others if c.numeric and not c.missing and 2 < len(c.levels) <= 9]
    coded = not column.numeric or set(column.levels) <= {-1, 0, 1, 2}
    if len(numbers) < 2 or len(column.levels) > 5 or not coded:
        return None
    offsets = np.column_stack([_distance_from_centre(number) for number in numbers])
    keys = np.unique(np.sort(offsets, axis=1), axis=0, return_inverse=True)[1].ravel()
    if not evidence.determines(keys, column):
        return None
    if evidence.chance_of_determining(keys, column, evidence.distinct_rows(numbers)) > _RARE:
        return None
    return Guess(Role.LABEL, "it names the kind of point in the plan")


def _distance_from_centre(column: Column) -> Array:
    return abs(2 * column.codes - (len(column.levels) - 1)) / (len(column.levels) - 1)


def coded_copies(inputs: list[Column]) -> Guesses:
    """Return guesses for the columns that give another input again, on a scale such as −1 to 1."""
    found: Guesses = {}
    numbers = [column for column in inputs if column.numeric and len(column.levels) > 1]
    for coded in filter(_is_coded, numbers):
        for natural in (column for column in numbers if not _is_coded(column)):
            if _is_rescaled(coded, natural):
                found[coded.name] = Guess(Role.COPY, f"it is {natural.name!r} in coded units")
                break
    return found


def _is_coded(column: Column) -> bool:
    low, high = column.levels[0], column.levels[-1]
    if not -3 <= low < high <= 3:
        return False
    spans = {-1, 1} <= set(column.levels) or (low, high) == (0, 1)
    return spans or _CODED.search(plain_name(column)) is not None


@np.errstate(all="ignore")
def _is_rescaled(coded: Column, natural: Column) -> bool:
    known = np.flatnonzero(coded.present & natural.present)
    rows = known[evidence.sample_rows(len(known))]
    x, y = natural.values[rows], coded.values[rows]
    if len(rows) < 4 or not np.ptp(x) or not np.ptp(y):
        return False
    for scale in [x, np.log(x)] if x.min() > 0 else [x]:
        scale = (scale - scale.mean()) / np.ptp(scale)
        line = y.mean() + scale * (scale @ y) / (scale @ scale)
        # An axial level such as 1.414 is often run at a rounded value.
        if scale @ y > 0 and abs(line - y).max() <= 0.02 * np.ptp(y):
            return True
    return False
