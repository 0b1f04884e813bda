"""Each past suggestion's forecast beside its result, and how often the forecasts came true."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from surrogate_core.models.forecasting.forecast import EVENTS
from surrogate_core.models.models import HasModels, Models
from surrogate_core.models.outcomes import forecast_runs, outcome
from surrogate_core.problem.runs import Run, State
from surrogate_core.surrogates.prediction import Prediction

_BANDS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
# A record that chance would give less often than this is called poor.
_UNLIKELY = 0.02


@dataclass(frozen=True)
class PastPrediction:
    """What was predicted of one output, with its 95% interval if it had one, and the result."""

    run: int
    output: str
    predicted: float
    low: float | None
    high: float | None
    result: float
    held: bool | None


@dataclass(frozen=True)
class PastChance:
    """The chance that was stated for "improvement", "feasible" or "failure", and the outcome."""

    run: int
    event: str
    chance: float
    happened: bool


@dataclass(frozen=True)
class Band:
    """The `count` chances from `low` to `high`: how many were `expected` to happen, and did."""

    low: float
    high: float
    count: int
    expected: float
    happened: int

    @property
    def title(self) -> str:
        if self.low == 0:
            return f"under {self.high:.0%}"
        return f"over {self.low:.0%}" if self.high == 1 else f"{self.low:.0%} to {self.high:.0%}"


@dataclass(frozen=True)
class TrackRecord:
    """The forecasts of the suggested runs that have finished, oldest first.

    Attributes
    ----------
    predictions : list of PastPrediction
    chances : list of PastChance
    coverage : float or None
        The share of the 95% intervals that held their result.
    bands : list of Band
        The chances in bands of 20 points, without the empty ones.
    summary : list of str
    """

    predictions: list[PastPrediction]
    chances: list[PastChance]

    @property
    def coverage(self) -> float | None:
        return float(np.mean(self._held)) if self._held else None

    @property
    def is_overconfident(self) -> bool:
        """Whether the intervals missed more often than chance explains."""
        held = self._held
        return bool(held and bdtr(sum(held), len(held), 0.95) < _UNLIKELY)

    @property
    def bands(self) -> list[Band]:
        stated = np.array([past.chance for past in self.chances])
        happened = np.array([past.happened for past in self.chances])
        places = np.digitize(stated, _BANDS[1:-1])
        return [
            Band(
                _BANDS[place],
                _BANDS[place + 1],
                int((places == place).sum()),
                float(stated[places == place].sum()),
                int(happened[places == place].sum()),
            )
            for place in np.unique(places)
        ]

    @property
    def summary(self) -> list[str]:
        if not self.predictions and not self.chances:
            return ["No suggestion with a forecast has finished yet."]
        sentences, held = [], self._held
        if held:
            sentences.append(f"The 95% intervals held {sum(held)} of {len(held)} results.")
        elif self.predictions:
            sentences.append("The surrogate gave no intervals to check.")
        if self.is_overconfident:
            sentences[-1] += " That is too few: allow for larger errors than they state."
        for event, words in EVENTS.items():
            if stated := [past for past in self.chances if past.event == event]:
                happened = sum(past.happened for past in stated)
                expected = sum(past.chance for past in stated)
                sentences.append(
                    f"{words.capitalize()} happened in {happened} of {len(stated)} runs; "
                    f"the stated chances add up to {expected:.1f}."
                )
        return sentences

    @property
    def _held(self) -> list[bool]:
        return [past.held for past in self.predictions if past.held is not None]


def track_record(snapshot: HasModels) -> TrackRecord:
    """Return the record of the forecasts that the runs kept. `study.track_record` calls this."""
    models = snapshot.models
    runs = forecast_runs(models)
    return TrackRecord(
        [past for run in runs for past in _predictions(models, run)],
        [
            PastChance(run.id, event, chance, happened)
            for run in runs
            for event, chance in run.chances.items()
            if (happened := outcome(models, run, event)) is not None
        ],
    )


def _predictions(models: Models, run: Run) -> Iterator[PastPrediction]:
    for name, (mean, std) in run.predicted.items():
        is_modelled = name in models.problem.output_names and models.problem.measured_in([name])
        if run.state != State.DONE or name not in run.outputs or not is_modelled:
            continue
        result = run.outputs[name]
        if std is None:
            yield PastPrediction(run.id, name, mean, None, None, result, None)
            continue
        # Runs from before intervals were kept have only a mean and a standard deviation.
        symmetric = Prediction(np.array([mean]), np.array([std])).interval(0.95)
        low, high = run.intervals.get(name) or (float(end[0]) for end in symmetric)
        slack = 1e-9 * abs(result)
        held = None if name in run.censored else bool(low - slack <= result <= high + slack)
        yield PastPrediction(run.id, name, mean, low, high, result, held)
