"""`surrogate predict`."""

from collections import Counter

from surrogate_app.cli.options import Methods, Output, SurrogateSlug
from surrogate_app.cli.points import Points, PointsPath
from surrogate_app.cli.printing import print_model_notes, print_notes, progress
from surrogate_app.cli.source import Source


def predict(
    *, output: Output, at: PointsPath, surrogate: SurrogateSlug = None, source: Source
) -> None:
    """Predict an output at new designs, as CSV.

    The last two columns are the mean and its standard deviation, if the surrogate has one.
    """
    from surrogate_core.models.extrapolation import extrapolation_warnings

    snapshot, output = source.snapshot(output, Methods(surrogate=surrogate))
    points = Points.read(at, source, snapshot)
    with progress("Fitting"):
        prediction = snapshot.models.predict(output, points.encoded, points.designs)
    print_model_notes(snapshot, output)
    warnings = Counter(filter(None, extrapolation_warnings(snapshot, output, points.encoded)))
    print_notes(f"At {count:,} of the points: {warning}" for warning, count in warnings.items())
    points.print_with(mean=prediction.mean, std=prediction.std)
