"""The fit of a study's inputs to its measurements, which the search and the answer share."""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.caching import cached_property
from surrogate_core.base.errors import InputError, NoDataError
from surrogate_core.models.calibration.comparison import Comparison, match_labels
from surrogate_core.models.calibration.misfit import MatchedFit, flaw_of
from surrogate_core.models.models import Models
from surrogate_core.numerics import Array
from surrogate_core.numerics.calibration.estimate import Estimate
from surrogate_core.numerics.calibration.observations import Domain

FEWEST_RUNS = 3


@dataclass(frozen=True)
class MatchFit:
    comparison: Comparison
    estimate: Estimate

    @cached_property
    def fits(self) -> list[MatchedFit]:
        """Each measurement beside the simulation at the best inputs."""
        estimate, observed = self.estimate, self.comparison.observations
        matches, found = self.comparison.problem.matches, []
        predicted, errors = (values[0] for values in estimate.predicted(estimate.best[None]))
        errors = estimate.widening * errors
        levels = np.where(observed.known, 1.0, estimate.levels)
        noise = observed.scales * levels[observed.groups]
        parts = zip(matches, match_labels(matches), self.comparison.columns, strict=True)
        for match, label, columns in parts:
            order = np.argsort(match.at or match.measured, kind="stable")
            at = None if match.at is None else np.array(match.at)[order]
            measured, fitted, error, spread = (
                row[columns][order] for row in (observed.measured, predicted, errors, noise)
            )
            fit = MatchedFit(label, match.name, at, measured, fitted, error, spread)
            group = observed.groups[columns.start]
            flaw, cause = flaw_of(
                fit, observed.known[group], estimate.too_large[group], len(estimate.best)
            )
            found.append(replace(fit, flaw=flaw, cause=cause))
        return found

    @property
    def is_poor(self) -> bool:
        return any(fit.flaw == "poor" for fit in self.fits)


def comparison_of(models: Models) -> Comparison:
    if "comparison" not in models.analyses:
        models.analyses["comparison"] = Comparison.of(models.problem, models.done_runs())
    return models.analyses["comparison"]


def can_fit(models: Models) -> bool:
    """Return whether enough different designs have a value at every measured point."""
    comparison = comparison_of(models)
    whole = models.points_of(comparison.runs)[comparison.is_whole]
    return len(np.unique(whole, axis=0)) >= FEWEST_RUNS


def match_fit(models: Models) -> MatchFit:
    """Return the fit, or raise an error that says what the study lacks."""
    if not models.problem.matches:
        raise InputError(
            "The study has no measurement to match. Give its problem a Match, as in "
            "Match('force', at=times, measured=values)."
        )
    if "match" not in models.analyses:
        comparison = comparison_of(models)
        if error := comparison.range_error():
            raise error
        if not can_fit(models):
            raise NoDataError(
                f"A calibration needs {FEWEST_RUNS} runs at different inputs with a result at "
                f"every measured point, and has {comparison.is_whole.sum()}. Make more runs."
            )
        points, encoding = models.points_of(comparison.runs), models.encoding
        domain = Domain(encoding.numeric, encoding.continuous, encoding.snap)
        if models.region.limits:
            domain = replace(domain, snap=models.region.repair, excess=_Excess(models))
        estimate = Estimate(points, comparison.simulated, comparison.observations, domain)
        models.analyses["match"] = MatchFit(comparison, estimate)
    return models.analyses["match"]


class _Excess:
    """How far points lie outside each limit on inputs, over that limit's usual spread."""

    def __init__(self, models: Models) -> None:
        self._encoding, self._limits, self._spreads = models.encoding, models.region.limits, 1.0
        probes = np.random.default_rng(0).random((32, models.encoding.dimension))
        self._spreads = self(probes).std(axis=0) + 1e-300

    def __call__(self, points: Array) -> Array:
        encoding = self._encoding
        columns = encoding.problem.with_computed(encoding.values(points, rounded=False))
        found = [np.broadcast_to(limit.excess(columns), len(points)) for limit in self._limits]
        return np.nan_to_num(np.column_stack(found).astype(float)) / self._spreads
