"""What the Accuracy view computes in a job."""

from dataclasses import dataclass
from typing import Any

from surrogate_core.accuracy.diagnostics import Diagnosis, diagnose
from surrogate_core.models.validation import Scheme, Validation, cross_validate
from surrogate_core.search.notes import model_notes
from surrogate_core.search.snapshot import Snapshot

_MOST_FOR_LEAVE_ONE_OUT = 500


@dataclass(frozen=True)
class Findings:
    snapshot: Snapshot
    output: str
    validation: Validation
    diagnosis: Diagnosis
    tuned: dict[str, Any]
    notes: list[str]


def findings(snapshot: Snapshot, output: str) -> Findings:
    sample, surrogate, model = (
        snapshot.sample(output),
        snapshot.surrogate(output),
        snapshot.model(output),
    )
    scheme = Scheme(kind="leave-one-out" if len(sample) <= _MOST_FOR_LEAVE_ONE_OUT else "auto")
    validation = cross_validate(surrogate, sample, scheme, model.transform)
    diagnosis = diagnose(model, sample, snapshot.encoding)
    tuned: dict[str, Any] = {"surrogate": surrogate.title, "output transform": model.transform.kind}
    tuned |= {"log likelihood": model.log_likelihood} if model.log_likelihood is not None else {}
    tuned |= model.predictor.describe(snapshot.encoding.labels)
    notes = model_notes(snapshot, output) + diagnosis.notes
    return Findings(snapshot, output, validation, diagnosis, tuned, notes)
