"""What is known of the values that an output can take, apart from its results."""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.numerics import Array

# Positive results span decades when the largest is this many times the least, and the next.
_DECADES = (100.0, 20.0)
# Such an output is held above this share of its least result.
_FLOOR = 1e-6


@dataclass(frozen=True)
class OutputRange:
    """`low` and `high` are physical bounds; None is an open end.

    `least_expected` is the lowest value that the user seeks or has set a limit at.
    """

    low: float | None = None
    high: float | None = None
    least_expected: float = np.inf

    def may_be_positive(self, y: Array) -> bool:
        """Return whether nothing speaks against taking the output as always above 0."""
        return bool(y.min() > 0 and self.least_expected > 0 and (self.low or 0.0) >= 0)

    def with_inferred_floor(self, y: Array) -> "OutputRange":
        """Return the range with a floor just above 0, if the results are positive over decades.

        One result near 0 does not count, as an output that changes sign may give one by chance.
        """
        values = np.unique(y)
        if self.low is not None or len(values) < 3 or not self.may_be_positive(values):
            return self
        spans_decades = (values[-1] / np.array(_DECADES) >= values[:2]).all()
        return replace(self, low=_FLOOR * float(values[0])) if spans_decades else self
