"""Every family validated on the same folds, one at a time, so that a table can fill in."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.models.validation import Scheme, Validation, cross_validate, too_few
from surrogate_core.surrogates import SURROGATES, Surrogate
from surrogate_core.surrogates.sample import Sample

_ALWAYS = ("polynomial", "kriging", "rbf")
# The most distinct designs at which a family is entered unasked. Sizes, not timings, decide, so
# that the same runs give the same board on any machine.
_MOST_DESIGNS = {
    "hessian-kriging": 100,
    "gradient-kriging": 300,
    "blind-kriging": 300,
    "svr": 600,
    "ensemble": 600,
}
_USUAL_MOST_DESIGNS = 5000


@dataclass(frozen=True)
class Entry:
    """A surrogate with its validation, or with the reason why it was skipped."""

    surrogate: Surrogate
    validation: Validation | None = None
    skipped: str | None = None

    def to_json(self) -> dict[str, Any]:
        row: dict[str, Any] = {"surrogate": self.surrogate.slug, "title": self.surrogate.title}
        if self.validation is None:
            return row | {"skipped": self.skipped}
        figures = self.validation.measures | {"fit_seconds": self.validation.fit_seconds}
        for name, value in figures.items():
            row[name] = value if value is not None and math.isfinite(value) else None
        return row | {"skipped": None}


def leaderboard(
    sample: Sample, scheme: Scheme | None = None, surrogates: Sequence[Surrogate] | None = None
) -> Iterator[Entry]:
    """Surrogates that are asked for by name are never skipped for being slow."""
    if reason := too_few(sample):
        raise InputError(reason)
    designs = len(sample.merged())
    for surrogate in _every_family() if surrogates is None else map(SURROGATES.resolve, surrogates):
        reason = surrogate.unsupported(sample)
        if not reason and surrogates is None:
            reason = _too_slow(surrogate, designs)
        yield Entry(surrogate, skipped=reason) if reason else _entry(surrogate, sample, scheme)


def ranked(entries: Iterable[Entry]) -> list[Entry]:
    """The lowest NRMSE first, and skipped families last."""

    def rank(entry: Entry) -> tuple[bool, float]:
        error = math.inf if entry.validation is None else entry.validation.nrmse
        return entry.validation is None, math.inf if math.isnan(error) else error

    return sorted(entries, key=rank)


def _every_family() -> list[Surrogate]:
    """The essential families first, and last those that are made of others."""
    last = ("ensemble", "auto")
    middle = [slug for slug in SURROGATES.slugs if slug not in _ALWAYS + last]
    return [SURROGATES.create(slug) for slug in (*_ALWAYS, *middle, *last)]


def _too_slow(surrogate: Surrogate, designs: int) -> str | None:
    most = _MOST_DESIGNS.get(surrogate.slug, _USUAL_MOST_DESIGNS)
    if surrogate.slug in _ALWAYS or designs <= most:
        return None
    return (
        f"Too slow to cross-validate beyond {most:,} distinct runs, and there are {designs:,}. "
        "You can still choose it."
    )


def _entry(surrogate: Surrogate, sample: Sample, scheme: Scheme | None) -> Entry:
    try:
        return Entry(surrogate, cross_validate(surrogate, sample, scheme))
    except InputError as error:
        return Entry(surrogate, skipped=f"It cannot be fitted with runs held out. {error}")
