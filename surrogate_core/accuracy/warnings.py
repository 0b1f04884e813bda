"""The short form of a poor verdict, which stands beside whatever a model is used for."""

from collections.abc import Iterable

from surrogate_core.accuracy.blind_spots import TOO_FEW_RUNS, BlindSpot
from surrogate_core.accuracy.verdict import (
    accuracy_without_suspects,
    evident_weakness,
    suspect_results,
)
from surrogate_core.base.errors import NoDataError, first_few
from surrogate_core.base.notes import Note
from surrogate_core.problem.purposes import Purpose
from surrogate_core.search.snapshot import Snapshot

# With more runs than this, fits are slow, and a model's own error has been well tested.
_MOST_TO_REFIT = 1000


class AccuracyWarning(Note):
    """A note on an unreliable model or a suspect run. `output` is the first one that it names."""

    output: str


def accuracy_warnings(
    snapshot: Snapshot, outputs: Iterable[str] | None = None, *, quick: bool = False
) -> list[AccuracyWarning]:
    """Return a line for each reason to distrust these outputs' models, and for each suspect run.

    By default the outputs are the objectives and the limited outputs. With `quick`, nothing is
    fitted again: each line is one that the full verdict gives too, but some may be missing.
    """
    models = snapshot.models
    # A risk needs accuracy only near its limit's edge, and its interval states that error.
    judges_bounds = outputs is not None or models.problem.purpose is not Purpose.RISK
    if outputs is None:
        # A calibration has a local model of its own, and states that model's error.
        outputs = [
            *(() if models.problem.matches else models.main_outputs),
            *models.limited_outputs,
        ]
    weak: dict[BlindSpot, list[str]] = {}
    lines: dict[str, str] = {}
    for name in dict.fromkeys(outputs):
        is_number = name in models.predictable_outputs and models.problem.measured_in([name])
        if not is_number and not (name in models.problem.curves and models.done_runs(name)):
            continue
        try:
            weakness = evident_weakness(snapshot, name)
            if not quick and len(models.runs) <= _MOST_TO_REFIT:
                weakness = weakness or accuracy_without_suspects(snapshot, name).weakness
                for suspect in suspect_results(snapshot, name):
                    lines[f"{suspect.text} Correct or exclude it."] = suspect.output
        except NoDataError:
            weakness = TOO_FEW_RUNS
        if weakness and judges_bounds:
            weak.setdefault(weakness, []).append(name)
    for spot, names in weak.items():
        subject = "The model of {} is" if len(names) == 1 else "The models of {} are"
        finding = f"{subject.format(first_few(names))} not reliable across the bounds"
        lines[f"{finding}: {spot.reason}. {spot.remedy}."] = names[0]
    warnings = [AccuracyWarning(line, "model") for line in lines]
    for warning in warnings:
        warning.output = lines[warning]
    return warnings
