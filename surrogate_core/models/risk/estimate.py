"""The chance of an event over the scatter, with an interval for sampling and for model error."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from surrogate_core.models.models import Models
from surrogate_core.models.risk.branches import roughened
from surrogate_core.models.risk.causes import FailureRegion, failure_regions, input_shares
from surrogate_core.models.risk.limit_state import LimitState
from surrogate_core.models.risk.model_error import risk_changes
from surrogate_core.models.risk.support import NEGLIGIBLE_RISK, support, unvaried_outputs
from surrogate_core.models.risk.wording import SMALLEST_RISK
from surrogate_core.numerics import Array
from surrogate_core.numerics.rare.importance import TailSample, tail_sample
from surrogate_core.problem.scatter.events import Event
from surrogate_core.problem.scatter.joint import Scattering

_CASES, _CASES_WITH_ERROR, _DRAWS = 32_768, 4096, 1000
_MOST_KEPT, _MOST_SAMPLES, _GOOD_ERROR = 32, 4, 0.02
# No edge is claimed to be known better than this, in standard deviations of the scatter.
_LEAST_EDGE_ERROR = 0.006


@dataclass(frozen=True)
class Risk:
    """The chance of an event when the inputs scatter, as `study.risk` returns it.

    Attributes
    ----------
    event : str
    probability : float
        The chance if the models' predictions are exact or, if these show no failing case, the
        median under their error. It may then be 0, and `high` is what to go by.
    low, high : float
        A 95% interval that allows for the error of the models and that of sampling.
    beta : float
        The reliability index, −Φ⁻¹(probability).
    design : dict
        The inputs around which they scatter.
    case : dict or None
        The inputs at the likeliest failing case.
    regions : list of FailureRegion
        The separate ways to fail, each with its `case`, `distance` and `share`.
    shares : dict
        Each scattering input's share of the risk, largest first. Tighten the first.
    supported : bool
        Whether the runs say enough about a tail this small. If not, `notes` says why.
    notes : list of str
        Warnings.
    basis : list of str
        Says so where an output was modelled as a polynomial or by branches.

    Examples
    --------
    >>> import surrogate_core as sc
    >>> load = sc.Uncertain("load", "normal(mean=100, sd=10)")
    >>> study = sc.Study(sc.Problem([load], limits=["P(stress > 280) <= 1e-4"]))
    >>> for _ in range(6):
    ...     (run,) = study.ask()
    ...     _ = study.tell(run, {"stress": 2 * run.inputs["load"]})
    >>> found = study.risk("stress > 280")
    >>> round(found.beta, 1), round(found.case["load"])
    (4.0, 140)
    """

    event: str
    probability: float
    low: float
    high: float
    design: dict[str, Any] = field(default_factory=dict)
    regions: list[FailureRegion] = field(default_factory=list)
    shares: dict[str, float] = field(default_factory=dict)
    supported: bool = True
    notes: list[str] = field(default_factory=list)
    basis: list[str] = field(default_factory=list)
    # Part of the sample, for other averages over the same tail.
    sample: TailSample | None = field(default=None, repr=False, compare=False)

    @property
    def beta(self) -> float:
        return float(-ndtri(self.probability))

    @property
    def case(self) -> dict[str, Any] | None:
        return self.regions[0].case if self.regions else None

    @property
    def scatters(self) -> bool:
        """Whether any input scatters. If none does, the probability is 0 or 1."""
        return self.sample is not None and bool(self.sample.u.size)

    @property
    def width(self) -> float:
        """The interval's upper end over its lower one, or 1 if the risk is negligible."""
        return 1.0 if self.is_negligible else self.high / self.low if self.low else np.inf

    @property
    def is_negligible(self) -> bool:
        return self.high <= NEGLIGIBLE_RISK


def estimate_risk(
    models: Models,
    events: Event | Sequence[Event],
    point: Array,
    scattering: Scattering | None = None,
) -> Risk:
    """Return the chance of any of the events, around the encoded design `point`.

    The scatter is by default the problem's. The same models always give the same answer.
    """
    events = [events] if isinstance(events, Event) else events
    scattering = models.problem.scatter if scattering is None else scattering
    text = " or ".join(event.text for event in events)
    spread = [(each.as_call(), each.is_share) for each in scattering.distributions]
    key = text, point.tobytes(), scattering.names, str(spread), scattering.cholesky.tobytes()
    known: dict[Any, Risk] = models.analyses.get("risks", {})
    if key not in known:
        found = _estimated(LimitState.of(models, events, point, scattering), text)
        known = models.analyses["risks"] = dict([*known.items(), (key, found)][-_MOST_KEPT:])
    return known[key]


def _estimated(state: LimitState, text: str) -> Risk:
    rng = np.random.default_rng(0)
    design = state.design
    if len(state.scattering):
        margins = [*state.margins, *(state.pessimistic_margins if state.fits else ())]
        sample = tail_sample(margins, len(state.scattering), _CASES, rng)
    else:
        sample = TailSample(np.zeros((1, 0)), np.ones(1), ())
    part, found = sample.first(_CASES_WITH_ERROR), state.margins_at(state.points(sample.u))
    fails = _any_way(found)
    changes = risk_changes(state, part, _DRAWS, rng) if state.fits else np.zeros(_DRAWS)
    probability, error = _refined(state, sample, fails, float(changes.std()), rng)
    plausible = _with_sampling_error(probability, error, len(state.scattering) > 0, rng) + changes
    low, high = np.quantile(plausible, [0.025, 0.975]).clip(0, 1).tolist()
    if state.is_unsettled and len(state.scattering):
        least, most = _rough_interval(state, rng)
        low, high = min(low, least), max(high, most)
    if len(state.scattering) and (flat := unvaried_outputs(state)):
        # So many equal results in a row still leave this chance of another.
        unseen = 1 - 0.025 ** (1 / min(len(state.models.sample(name)) for name in flat))
        low, high = low * (1 - unseen), high + (1 - high) * unseen
    if not probability and len(state.scattering):
        probability = float(np.median(plausible).clip(0, 1))
    undefined = float(sample.weights @ (np.isnan(found).any(axis=0) & ~fails))
    low, high = min(low, probability), min(max(high, probability) + undefined, 1.0)
    if len(state.scattering):
        high = max(high, SMALLEST_RISK)
        regions, shares = (
            failure_regions(state, sample, fails, rng),
            input_shares(state, sample, fails),
        )
    else:
        regions, shares = [FailureRegion(design, 0.0, 1.0)] if fails[0] else [], {}
    supported, notes = support(state, sample, fails, (low, probability, high), undefined)
    return Risk(
        text,
        probability,
        low,
        high,
        design,
        regions,
        shares,
        supported,
        notes,
        [*state.remarks],
        part,
    )


def _any_way(margins: Array) -> Array:
    return np.asarray((margins < 0).any(axis=0))


def _refined(
    state: LimitState,
    sample: TailSample,
    fails: Array,
    model_error: float,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Return the chance and its standard error, from more cases while that error matters."""
    found = [sample.chance(fails)]
    probability, error = found[0]
    while len(found) < _MOST_SAMPLES and error > max(_GOOD_ERROR * probability, model_error / 2):
        sample = sample.again(rng)
        found.append(sample.chance(_any_way(state.margins_at(state.points(sample.u)))))
        chances, errors = np.transpose(found)
        probability, error = float(chances.mean()), float(np.linalg.norm(errors) / len(found))
    return probability, error


def _rough_interval(state: LimitState, rng: np.random.Generator) -> list[float]:
    """Return the middle of what rough models allow, for runs that one smooth model misdescribes."""
    rough = state.with_fits(roughened)
    margins = [*rough.margins, *rough.pessimistic_margins]
    sample = tail_sample(margins, len(state.scattering), _CASES_WITH_ERROR, rng, 0.4)
    fails = _any_way(rough.margins_at(rough.points(sample.u)))
    plausible = sample.chance(fails)[0] + risk_changes(rough, sample, _DRAWS // 2, rng)
    return list(map(float, np.quantile(plausible, [0.2, 0.85]).clip(0, 1)))


def _with_sampling_error(
    probability: float, error: float, scatters: bool, rng: np.random.Generator
) -> Array:
    """Return plausible values of what an endless sample would give. Errors are normal in β."""
    if not scatters or not 0 < probability < 1:
        return np.full(_DRAWS, probability)
    index = ndtri(probability)
    density = np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)
    deviation = min(np.hypot(error / density, _LEAST_EDGE_ERROR), 1.0)
    normal = ndtri((rng.permutation(_DRAWS) + 0.5) / _DRAWS)
    return np.asarray(ndtr(index + deviation * normal))
