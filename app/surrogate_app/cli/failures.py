"""`surrogate failures`."""

from surrogate_app.cli.options import ClassifierSlug, Methods, Output
from surrogate_app.cli.points import Points, PointsPath
from surrogate_app.cli.printing import progress, say
from surrogate_app.cli.source import Source


def failures(
    *, output: Output, at: PointsPath, classifier: ClassifierSlug = "auto", source: Source
) -> None:
    """Predict the chance that runs fail, as CSV."""
    snapshot, _ = source.snapshot(output, Methods(classifier=classifier))
    points = Points.read(at, source, snapshot)
    with progress("Fitting"):
        model = snapshot.failure_model
    say(f"Classifier: {model.title}." if model else "No run has failed, so every chance is 0.")
    points.print_with(failure_probability=snapshot.failure_probability(points.encoded))
