"""What a model expects a new run to give, and how sure it is."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array
from surrogate_core.numerics.tails import Tails
from surrogate_core.surrogates.transforms import Transform

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Prediction:
    """The result of a new run at each of m designs, noise included.

    Attributes
    ----------
    mean : (m,) array
        The predicted values. Under an output transform, they are medians.
    std, mse : (m,) array or None
        The standard error and its square; None if the surrogate has no error estimate.

    Examples
    --------
    >>> import surrogate_core as sc
    >>> model = sc.Kriging().fit([0, 1, 2, 3, 4], [0.0, 0.841, 0.909, 0.141, -0.757])
    >>> low, high = model.predict([2.5]).interval(0.95)
    >>> bool(low[0] < 0.598 < high[0])
    True
    """

    # On the model's scale, the error is `spread` times a variable with these tails.
    centre: Array
    spread: Array | None
    transform: Transform = field(default_factory=Transform)
    tails: Tails = field(default_factory=Tails)
    # The row labels of designs that came as a DataFrame.
    index: Any = field(default=None, kw_only=True, compare=False)

    def __repr__(self) -> str:
        return f"Prediction(mean={self.mean!r}, std={self.std!r})"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(max_rows=20))

    def labelled_like(self, designs: Any) -> Self:
        """Return it with the designs' row labels, if they are a DataFrame."""
        is_frame = hasattr(designs, "columns") and hasattr(designs, "index")
        return replace(self, index=designs.index) if is_frame else self

    def to_frame(self, level: float = 0.95) -> "pd.DataFrame":
        """Return a DataFrame of `mean`, `std`, and the interval's `low` and `high`.

        Designs that were a DataFrame lend it their index. Without an error estimate, it has only
        `mean`. A curve has a row for each design and position.
        """
        import pandas as pd

        columns = {"mean": self.mean}
        if (std := self.std) is not None:
            low, high = self.interval(level)
            columns |= {"std": std, "low": low, "high": high}
        index = pd.RangeIndex(len(self.centre)) if self.index is None else self.index
        flat = {name: np.ravel(values) for name, values in columns.items()}
        if (positions := getattr(self, "at", None)) is not None:
            index = pd.MultiIndex.from_product([index, positions], names=["design", "at"])
        return pd.DataFrame(flat, index)

    @property
    def mean(self) -> Array:
        return self.transform.inverse(self.centre)

    @property
    def std(self) -> Array | None:
        """Under an output transform, half the distance between ±1 standard error on its scale."""
        if self.spread is None:
            return None
        transform = self.transform
        if transform.kind == "none":
            std = self.spread * transform.scale
        else:
            low, high = (
                transform.unbounded_inverse(self.centre + s * self.spread) for s in (-1, 1)
            )
            std = (high - low) / 2
        return np.minimum(std, (transform.highest - transform.lowest) / 2)

    @property
    def mse(self) -> Array | None:
        std = self.std
        return None if std is None else std**2

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """Return the (m,) lower and upper ends of the central interval with this chance."""
        if not 0 < level < 1:
            raise InputError(
                f"An interval's level lies between 0 and 1, as 0.95 does; got {level}."
            )
        return self.band(self.tails.quantile(0.5 + level / 2))

    def band(self, deviations: float) -> tuple[Array, Array]:
        """Return the values that lie this many standard errors below and above the mean."""
        reach = deviations * self._known_spread()
        inverse = self.transform.inverse
        return inverse(self.centre - reach), inverse(self.centre + reach)

    def chance_between(self, low: Any = -np.inf, high: Any = np.inf) -> Array:
        """Return the (m,) chances that a new run gives a value from `low` to `high`."""
        return np.exp(self.log_chance_between(low, high))

    def log_chance_between(self, low: Any = -np.inf, high: Any = np.inf) -> Array:
        """Return the logarithm of `chance_between`, which keeps its slope far into the tails."""
        transform = self.transform
        # What the model puts beyond a physical bound lands on that bound.
        lowest = np.where(np.less_equal(low, transform.lowest), -np.inf, self.residuals(low))
        lowest = np.where(np.greater(low, transform.highest), np.inf, lowest)
        highest = np.where(np.greater_equal(high, transform.highest), np.inf, self.residuals(high))
        highest = np.where(np.less(high, transform.lowest), -np.inf, highest)
        return self.tails.log_between(lowest, highest)

    def residuals(self, values: Any) -> Array:
        """Return how many standard errors each value lies above the mean, on the model's scale."""
        spread = np.maximum(self._known_spread(), 1e-12)
        return (self.transform.forward(np.asarray(values, dtype=float)) - self.centre) / spread

    def _known_spread(self) -> Array:
        if self.spread is None:
            raise InputError("This surrogate has no error estimate. For intervals, use Kriging.")
        return self.spread
