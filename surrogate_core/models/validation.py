"""How well a surrogate predicts runs that it has not seen (Forrester and Keane 2009, §3.1).

A held-out run never takes part in tuning or selection, so no family is flattered by having more to
tune. Repeats of a design are held out together, and a run leaves with its derivatives.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np

from surrogate_core.base.component import Component, setting
from surrogate_core.base.errors import InputError, NoDataError
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array, measures
from surrogate_core.numerics.folds import folds, hold_out
from surrogate_core.surrogates.base import Surrogate
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.prediction import Prediction
from surrogate_core.surrogates.sample import Sample, design_groups
from surrogate_core.surrogates.transforms import Transform

_FEWEST_DESIGNS = 3
# Up to this many designs, leave-one-out tunes again for each one.
_RETUNED_DESIGNS = 15
_TUNING_GROUPS = 10
_MOST_DESIGNS_FOR_FOLDS = 1600
# Below the first NRMSE a model predicts well; above the second it does not even show trends.
GOOD_NRMSE, POOR_NRMSE = 0.25, 0.6
_ONE_DEVIATION = 0.6826894921370859


@dataclass(frozen=True, kw_only=True)
class Scheme(Component):
    slug = "validation"
    title = "Validation"
    summary = "Which runs are held out."
    source = "Forrester and Keane 2009, §3.1"

    kind: str = setting(
        "auto",
        "Automatic is leave-one-out for a few runs, hold-out for thousands, and otherwise q-fold.",
        choices=("auto", "q-fold", "leave-one-out", "hold-out"),
    )
    folds: int = setting(5, "The number of folds, q.", low=2, high=100)
    share: float = setting(0.25, "The share of the designs to hold out.", low=0.01, high=0.9)
    seed: int = setting(0, "Seeds the split.", low=0)

    def kind_for(self, designs: int) -> str:
        if self.kind != "auto":
            return self.kind
        if designs <= _RETUNED_DESIGNS:
            return "leave-one-out"
        return "q-fold" if designs <= _MOST_DESIGNS_FOR_FOLDS else "hold-out"

    def splits(self, groups: Array) -> tuple[str, list[Array]]:
        """Return the method in words, and a mask of the rows held out from each fit."""
        designs = groups.max() + 1
        kind = self.kind_for(designs)
        if kind == "hold-out":
            return f"a {self.share:.0%} hold-out", [hold_out(groups, self.share, self.seed)]
        if kind == "q-fold":
            masks = folds(groups, self.folds, self.seed)
            return f"{len(masks)}-fold cross-validation", masks
        count = designs if designs <= _RETUNED_DESIGNS else _TUNING_GROUPS
        return "leave-one-out cross-validation", folds(groups, count, self.seed)


@dataclass(frozen=True)
class Validation:
    """The held-out `rows` of the sample, in the user's units.

    `low` and `high` bound the 95% intervals, and `residuals` are in standard errors; they are None
    without an error estimate. `fit_seconds` is the mean processor time of one fit.
    """

    method: str
    designs: int
    fit_seconds: float
    rows: Array
    actual: Array
    predicted: Array
    low: Array | None = None
    high: Array | None = None
    residuals: Array | None = None

    @cached_property
    def measures(self) -> dict[str, float | None]:
        pair = self.actual, self.predicted
        return {
            "nrmse": self.nrmse,
            "nemax": measures.nemax(*pair),
            "r2": measures.r_squared(*pair),
            "coverage": self.coverage,
            "ks_d": measures.kolmogorov_smirnov(*pair),
        }

    @property
    def nrmse(self) -> float:
        return measures.nrmse(self.actual, self.predicted)

    @property
    def inside(self) -> Array | None:
        """Whether each result lies in its 95% interval, give or take rounding."""
        if self.low is None or self.high is None:
            return None
        slack = 1e-9 * (np.ptp(self.actual) or abs(self.actual[0]) or 1.0)
        return (self.low - slack <= self.actual) & (self.actual <= self.high + slack)

    @property
    def coverage(self) -> float | None:
        return None if self.inside is None else float(self.inside.mean())

    @property
    def overconfident(self) -> bool:
        """Whether the intervals miss more runs than chance explains."""
        chance = 2 * np.sqrt(0.95 * 0.05 / self.designs)
        return self.coverage is not None and bool(self.coverage < 0.95 - max(chance, 0.05))

    @property
    def trust(self) -> str:
        if self.nrmse > POOR_NRMSE or not np.ptp(self.actual):
            return "poor"
        return "good" if self.nrmse < GOOD_NRMSE and not self.overconfident else "fair"

    @property
    def verdict(self) -> str:
        if not np.ptp(self.actual):
            return "The held-out runs all gave the same value, so they cannot test the model."
        advice = "The model predicts well"
        if self.nrmse > POOR_NRMSE:
            advice = "Do not rely on this model yet"
        elif self.nrmse >= GOOD_NRMSE:
            advice = "Trust the model for trends, not for exact values"
        error = f"its error on unseen runs is {percent_text(self.nrmse)} of the output's spread"
        if self.coverage is None:
            return f"{advice}: {error}; it has no error estimate."
        held = f"{self.coverage:.0%} of those runs"
        if self.overconfident:
            return f"{advice}: {error}, but its 95% intervals are too narrow, holding only {held}."
        return f"{advice}: {error}, and its 95% intervals hold {held}."


@runtime_checkable
class ValidatesItself(Protocol):
    """A sample whose results are not single numbers, such as one of curves."""

    def cross_validated(self, surrogate: Surrogate, scheme: Scheme) -> Validation: ...


def cross_validate(
    surrogate: Surrogate,
    sample: Sample,
    scheme: Scheme | None = None,
    transform: Transform | None = None,
) -> Validation:
    """Predict each run from a fit that has not seen it, and measure the errors.

    Parameters
    ----------
    surrogate : Surrogate
    sample : Sample
        From `snapshot.sample(output)`.
    scheme : Scheme, optional
        Which runs are held out.
    transform : Transform, optional
        A fitted model's `transform`, to validate on the same scale.

    Returns
    -------
    Validation
        It has `nrmse`, `coverage`, further `measures` and a `verdict`.

    Examples
    --------
    >>> import surrogate_core as sc
    >>> problem = sc.Problem([sc.Real("a", 0, 1), sc.Real("b", 0, 1)], [sc.Minimize("y")])
    >>> study = sc.Study(problem)
    >>> for run in study.ask(12):
    ...     _ = study.tell(run, {"y": 2 * run.inputs["a"] + run.inputs["b"]})
    >>> sc.cross_validate(sc.surrogate("polynomial"), study.snapshot().sample("y")).trust
    'good'
    """
    scheme, groups = scheme or Scheme(), design_groups(sample.X)
    if reason := too_few(sample):
        raise NoDataError(reason)
    if reason := surrogate.unsupported(sample):
        raise InputError(reason)
    if isinstance(sample, ValidatesItself):
        return sample.cross_validated(surrogate, scheme)
    trial = _Trial(surrogate, sample, groups, transform, [])
    method, masks = scheme.splits(groups)
    singly = scheme.kind_for(groups.max() + 1) == "leave-one-out"
    parts: list[tuple[Array, Array]] = []
    for done, held in enumerate(masks):
        checkpoint(done / len(masks), f"Validating {surrogate.title}")
        parts += trial.singly(held) if singly else [trial.together(held)]
    tested = len(set(groups[np.any(masks, axis=0)]))
    return validation_of(method, tested, float(np.mean(trial.seconds)), sample.y, parts)


def validation_of(
    method: str, designs: int, seconds: float, values: Array, parts: list[tuple[Array, Array]]
) -> Validation:
    """Join the folds' predictions. Each part has some rows of `values`, and their `bands_of`."""
    rows, bands = (np.concatenate(column) for column in zip(*parts, strict=True))
    rows, (predicted, *edges) = np.sort(rows), bands[rows.argsort()].T
    actual = values[rows]
    result = Validation(method, designs, seconds, rows, actual, predicted)
    if not edges:
        return result
    low, high, below, above = edges
    reach = np.where(actual > predicted, above - predicted, predicted - below)
    reach = np.maximum(reach, 1e-9 * (np.ptp(values) or abs(values[0]) or 1.0))
    return replace(result, low=low, high=high, residuals=(actual - predicted) / reach)


def too_few(sample: Sample) -> str | None:
    if (designs := len(sample.merged())) >= _FEWEST_DESIGNS:
        return None
    return f"Validation needs {_FEWEST_DESIGNS} distinct runs, and there are {designs}. Add runs."


@dataclass(frozen=True)
class _Trial:
    """Predicts held-out rows. A result is their indices and their `bands_of`."""

    surrogate: Surrogate
    sample: Sample
    groups: Array
    transform: Transform | None
    seconds: list[float]

    def together(self, held: Array) -> tuple[Array, Array]:
        return np.flatnonzero(held), bands_of(self._without(held).predict(self.sample.X[held]))

    def singly(self, held: Array) -> Iterator[tuple[Array, Array]]:
        """Tune without any of these designs, then predict each one from all the others."""
        masks = [self.groups == group for group in np.unique(self.groups[held])]
        designs = self.sample.subset(held).merged()
        # `condition` takes no derivatives, so a model that uses them has to be fitted again.
        derivatives = self.surrogate.uses_gradients and designs.gradients is not None
        model = None if len(masks) == 1 or derivatives else self._without(held)
        if model is None or model.transform.refusal(designs.y):
            yield from map(self.together, masks)
            return
        for mask, bands in zip(masks, _each_from_the_rest(model, designs), strict=True):
            yield np.flatnonzero(mask), np.tile(bands, (mask.sum(), 1))

    def _without(self, held: Array) -> Fit:
        start = time.thread_time()
        model = self.surrogate.fit_sample(self.sample.subset(~held), None, self.transform)
        # Some predictors put off their solution until the first prediction.
        model.predict(self.sample.X[:1])
        self.seconds.append(time.thread_time() - start)
        return model


def _each_from_the_rest(model: Fit, designs: Sample) -> Array:
    if (left_out := model.condition(designs.X, designs.y).leave_one_out()) is not None:
        return bands_of(left_out[1])[-len(designs) :]
    masks = np.eye(len(designs), dtype=bool)
    fits = (model.condition(designs.X[~mask], designs.y[~mask]) for mask in masks)
    return np.vstack(
        [bands_of(fit.predict(x[None])) for fit, x in zip(fits, designs.X, strict=True)]
    )


def bands_of(prediction: Prediction) -> Array:
    """Return columns of the mean and, if known, the ends of the 95% and the 68% interval."""
    if prediction.std is None:
        return prediction.mean[:, None]
    edges = (*prediction.interval(0.95), *prediction.interval(_ONE_DEVIATION))
    return np.column_stack([prediction.mean, *edges])


def percent_text(share: float) -> str:
    """Return an error as a percentage, with no more digits than it deserves."""
    if share > 10:
        return "over 1000%"
    return "under 0.1%" if share < 0.001 else f"{share:.1%}" if share < 0.1 else f"{share:.0%}"
