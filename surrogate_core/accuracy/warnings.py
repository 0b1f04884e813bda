"""The short form of a poor verdict, which stands beside whatever a model is used for."""

from collections.abc import Iterable

from surrogate_core.accuracy.blind_spots import BlindSpot
from surrogate_core.accuracy.verdict import (
    accuracy_without_suspects,
    evident_weakness,
    suspect_results,
)
from surrogate_core.base.errors import NoDataError, first_few
from surrogate_core.base.notes import Note
from surrogate_core.search.snapshot import Snapshot

NOT_RELIABLE = "is not reliable across the bounds"
# With more runs than this, fits are slow, and a model's own error has been well tested.
_MOST_TO_REFIT = 1000
_TOO_FEW = BlindSpot("there are too few runs to test it")


def accuracy_warnings(
    snapshot: Snapshot, outputs: Iterable[str] | None = None, *, quick: bool = False
) -> list[Note]:
    """Return a line for each reason to distrust these outputs' models, and for each suspect run.

    By default the outputs are the objectives and the limited outputs. With `quick`, nothing is
    fitted again: each line is one that the full verdict gives too, but some may be missing.
    """
    models = snapshot.models
    if outputs is None:
        outputs = [*models.main_outputs, *models.limited_outputs]
    weak: dict[BlindSpot, list[str]] = {}
    suspects: list[str] = []
    for name in dict.fromkeys(outputs):
        if name not in models.predictable_outputs or not models.problem.measured_in([name]):
            continue
        try:
            weakness = evident_weakness(snapshot, name)
            if not quick and len(models.runs) <= _MOST_TO_REFIT:
                weakness = weakness or accuracy_without_suspects(snapshot, name).weakness
                wrong = suspect_results(snapshot, name)
                suspects += [f"{suspect.text} Correct or exclude it." for suspect in wrong]
        except NoDataError:
            weakness = _TOO_FEW
        if weakness:
            weak.setdefault(weakness, []).append(name)
    lines = [
        f"The model of {first_few(names)} {NOT_RELIABLE}: {weakness.reason}. {weakness.remedy}."
        for weakness, names in weak.items()
    ]
    return [Note(line, "model") for line in dict.fromkeys(suspects + lines)]
