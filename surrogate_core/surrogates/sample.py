"""The data that a surrogate is trained on."""

from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.numerics import Array

# Runs closer than this in every column of the unit cube are repeats of one design.
_SAME_DESIGN = 1e-10


@dataclass(frozen=True)
class Sample:
    """Runs of one output: points `X` (n, k) in the unit cube and their values `y` (n,).

    After `merged`, rows are distinct designs: `y` is the mean of `counts` repeats, and
    `repeat_squares` is their sum of squares about it. Derivatives are NaN where unknown. `cheaper`
    holds the lower fidelities, cheapest first. `variances` are the known noise variances of `y`.
    `is_noisy` says whether a repeat would give another result, or is None if nobody knows.
    """

    X: Array
    y: Array
    counts: Array
    repeat_squares: Array
    gradients: Array | None = None
    hessians: Array | None = None
    cheaper: tuple["Sample", ...] = ()
    variances: Array | None = None
    is_noisy: bool | None = None

    @classmethod
    def of(
        cls,
        X: Array,
        y: Array,
        gradients: Array | None = None,
        hessians: Array | None = None,
        cheaper: tuple["Sample", ...] = (),
        variances: Array | None = None,
    ) -> "Sample":
        """Return a sample with a row for each run. An unknown variance may be NaN."""
        if variances is not None:
            variances = np.nan_to_num(variances) if (variances > 0).any() else None
        counts, squares = np.ones(len(y)), np.zeros(len(y))
        return cls(X, y, counts, squares, gradients, hessians, cheaper, variances)

    def __len__(self) -> int:
        return len(self.y)

    @property
    def dimension(self) -> int:
        return self.X.shape[1]

    @property
    def repeat_variance(self) -> float:
        """The pooled variance of repeated runs; 0 without repeats, or if they agree."""
        return float(self.repeat_squares.sum() / max((self.counts - 1).sum(), 1))

    @property
    def usual_variance(self) -> float:
        """The known noise variance of a typical run, which a new run is taken to have."""
        return 0.0 if self.variances is None else float(np.median(self.variances * self.counts))

    def subset(self, rows: Array) -> "Sample":
        """Return these rows with their derivatives, and all the cheaper runs."""
        return Sample(
            self.X[rows],
            self.y[rows],
            self.counts[rows],
            self.repeat_squares[rows],
            None if self.gradients is None else self.gradients[rows],
            None if self.hessians is None else self.hessians[rows],
            self.cheaper,
            None if self.variances is None else self.variances[rows],
            self.is_noisy,
        )

    def with_run(self, x: Array, y: float) -> "Sample":
        def padded(derivatives: Array | None) -> Array | None:
            if derivatives is None:
                return None
            return np.concatenate([derivatives, np.full((1, *derivatives.shape[1:]), np.nan)])

        return Sample(
            np.vstack([self.X, x]),
            np.append(self.y, y),
            np.append(self.counts, 1.0),
            np.append(self.repeat_squares, 0.0),
            padded(self.gradients),
            padded(self.hessians),
            self.cheaper,
            None if self.variances is None else np.append(self.variances, self.usual_variance),
            self.is_noisy,
        )

    def merged(self) -> "Sample":
        """Return a sample with one row for each distinct design, in order of first appearance."""
        cheaper = tuple(level.merged() for level in self.cheaper)
        groups = design_groups(self.X)
        if groups.max(initial=-1) + 1 == len(self):
            return replace(self, cheaper=cheaper)
        first = np.unique(groups, return_index=True)[1]
        counts = np.bincount(groups, self.counts)
        offsets = self.y - self.y[first][groups]
        mean_offsets = np.bincount(groups, offsets * self.counts) / counts
        spread = self.counts * (offsets - mean_offsets[groups]) ** 2
        variances = self.variances
        if variances is not None:
            variances = np.bincount(groups, variances * self.counts**2) / counts**2
        return Sample(
            self.X[first],
            self.y[first] + mean_offsets,
            counts,
            np.bincount(groups, self.repeat_squares + spread),
            _group_means(self.gradients, groups),
            _group_means(self.hessians, groups),
            cheaper,
            variances,
            self.is_noisy,
        )


def design_groups(X: Array) -> Array:
    """Return each row's design, numbered by first appearance. Repeats share a number."""
    # The odd offset keeps round numbers away from the edges of the grid's cells.
    cells = np.floor(X / _SAME_DESIGN + 0.3183) + 0.0
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in cells], dtype=int)


def _group_means(derivatives: Array | None, groups: Array) -> Array | None:
    if derivatives is None:
        return None
    totals, known = np.zeros((2, groups.max() + 1, *derivatives.shape[1:]))
    np.add.at(totals, groups, np.nan_to_num(derivatives))
    np.add.at(known, groups, np.isfinite(derivatives))
    return np.divide(totals, known, out=np.full_like(totals, np.nan), where=known > 0)
