"""What the Accuracy view computes in a job."""

from dataclasses import dataclass
from typing import Any

from surrogate_core.accuracy.diagnostics import Diagnosis, diagnose
from surrogate_core.accuracy.verdict import Accuracy, accuracy
from surrogate_core.search.notes import model_notes
from surrogate_core.search.snapshot import Snapshot


@dataclass(frozen=True)
class Findings:
    snapshot: Snapshot
    output: str
    accuracy: Accuracy
    diagnosis: Diagnosis
    tuned: dict[str, Any]
    notes: list[str]


def findings(snapshot: Snapshot, output: str) -> Findings:
    found = accuracy(snapshot, output)
    if output in snapshot.problem.formulas:
        return Findings(snapshot, output, found, Diagnosis([], [], []), {}, [])
    sample, surrogate = snapshot.sample(output), snapshot.surrogate(output)
    model = snapshot.model(output)
    diagnosis = diagnose(model, sample, snapshot.encoding)
    tuned: dict[str, Any] = {
        "surrogate": surrogate.title,
        "modelled on": model.transform.description,
    }
    tuned |= {"log likelihood": model.log_likelihood} if model.log_likelihood is not None else {}
    tuned |= model.predictor.describe(snapshot.encoding.labels)
    notes = model_notes(snapshot, output) + diagnosis.notes
    return Findings(snapshot, output, found, diagnosis, tuned, notes)
