"""`surrogate predict`."""

from collections import Counter

from surrogate_app.cli.options import Methods, Output, SurrogateSlug
from surrogate_app.cli.points import Points, PointsPath
from surrogate_app.cli.printing import print_notes, progress
from surrogate_app.cli.source import Source


def predict(
    *, output: Output, at: PointsPath, surrogate: SurrogateSlug = None, source: Source
) -> None:
    """Predict an output at new designs, as CSV.

    The last two columns are the mean and its standard deviation, if the surrogate has one.
    """
    from surrogate_core.analysis.extrapolation import extrapolation_warnings
    from surrogate_core.infill.notes import model_notes

    snapshot, output = source.snapshot(output, Methods(surrogate=surrogate))
    points = Points.read(at, source, snapshot)
    with progress("Fitting"):
        prediction = snapshot.predict(output, points.encoded)
    for name in snapshot.problem.measured_in([output]):
        print_notes(model_notes(snapshot, name))
    warnings = Counter(filter(None, extrapolation_warnings(snapshot, output, points.encoded)))
    print_notes(f"At {count:,} of the points: {warning}" for warning, count in warnings.items())
    points.print_with(mean=prediction.mean, std=prediction.std)
