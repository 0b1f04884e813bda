"""Space mapping: the cheap model's inputs are moved until its contours match the expensive runs.

    ŷ(x) = a + b ŷ_c(p(x)) + Z_d(x),    p(x) = x + s + M(x − ½)

(Bandler et al. 2004; Forrester and Keane 2009, §3.7.2). The shift s, the matrix M and b come from
least squares, with a pull towards no change that fades as the match gets better. Kriging of what is
left gives a + Z_d.
"""

from dataclasses import dataclass

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.surrogates.base import Tuning
from surrogate_core.surrogates.fidelity.cokriging import MultiFidelitySettings
from surrogate_core.surrogates.fidelity.corrected import Baseline, constant, correct_levels
from surrogate_core.surrogates.formula import weighted_sum
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample

# What is expected of an entry of s or M, and of b − 1.
_MAP_SPREAD, _GAIN_SPREAD = 0.1, 1.0
_MOST_RUNS = 300
_MOST_INPUTS_FOR_MATRIX = 12


@dataclass(frozen=True)
class Mapping(Baseline):
    shift: Array
    matrix: Array
    scale: float

    def describe(self, labels: list[str]) -> dict[str, str | float]:
        found: dict[str, str | float] = {"factor on the cheap output": self.scale}
        for j, label in enumerate(labels):
            found[f"shift of {label}, as a share of its range"] = float(self.shift[j])
            found[f"stretch of {label}"] = float(1 + self.matrix[j, j])
        return found


@dataclass(frozen=True, kw_only=True)
class SpaceMapping(MultiFidelitySettings):
    slug = "space-mapping"
    title = "Space mapping"
    summary = "A model of the cheap runs, shifted and stretched to line up with the expensive ones."
    source = "Bandler et al. 2004; Forrester and Keane 2009, §3.7.2"
    gives_likelihood = False

    mapping: str = setting(
        "stretch",
        "Shift each input; also stretch it; or also mix the inputs, which takes more runs.",
        choices=("shift", "stretch", "affine"),
    )

    def refusal(self, sample: Sample) -> str | None:
        if self.mapping == "affine" and sample.dimension > _MOST_INPUTS_FOR_MATRIX:
            return (
                f"An affine map takes at most {_MOST_INPUTS_FOR_MATRIX} inputs. Choose 'stretch'."
            )
        return super().refusal(sample)

    def train(self, sample: Sample, start: Tuning) -> Predictor:
        return correct_levels(self, sample, start, self._aligned)

    def _aligned(self, cheap: Predictor, runs: Sample) -> Mapping:
        k = runs.dimension
        free = np.eye(k) * (self.mapping == "stretch") + (self.mapping == "affine") > 0
        part = runs.subset(np.random.default_rng(0).permutation(len(runs))[:_MOST_RUNS])
        shift, matrix, scale = _Alignment(cheap, part, free).best()
        moved = {"kind": "mapped", "of": cheap.formula(), "shift": shift, "matrix": matrix}
        return Mapping(weighted_sum([moved], [scale]), constant(1.0), shift, matrix, scale)


@dataclass(frozen=True)
class _Alignment:
    """Over a vector of s, the `free` entries of M, and b − 1, each in units of its spread."""

    cheap: Predictor
    runs: Sample
    free: Array

    def best(self) -> tuple[Array, Array, float]:
        k = self.runs.dimension
        starts = np.zeros((5, k + self.free.sum() + 1))
        starts[1:, :k] = np.outer([1, -1, 2, -2], np.random.default_rng(0).choice([-1, 1], k))
        if len(self.runs) < 2:
            return self._unpacked(starts[0])
        return self._unpacked(min(map(self._descend, starts), key=self._cost))

    def _descend(self, vector: Array) -> Array:
        from scipy.optimize import least_squares

        for _ in range(3):
            checkpoint()
            spread = self._spread(vector)
            vector = least_squares(
                lambda v, spread=spread: np.concatenate([self._misfit(v) / spread, v]),
                vector,
                jac=lambda v, spread=spread: np.vstack([self._slopes(v) / spread, np.eye(len(v))]),
                ftol=1e-3,
                max_nfev=15,
            ).x
        return vector

    def _cost(self, vector: Array) -> float:
        return (len(self.runs) - 1) * np.log(self._spread(vector)) + vector @ vector / 2

    def _spread(self, vector: Array) -> float:
        """Return the misfit's size, with a floor while few runs could be matched by chance."""
        floor = 1e-4 if len(self.runs) > len(vector) + 2 else 0.1
        return float(np.hypot(self._misfit(vector).std(), floor))

    def _misfit(self, vector: Array) -> Array:
        points, scale = self._moved(vector)
        misfit = scale * self.cheap.mean(points) - self.runs.y
        return misfit - misfit.mean()

    def _slopes(self, vector: Array) -> Array:
        points, scale = self._moved(vector)
        mean, steps = self.cheap.mean, 1e-3 * np.eye(self.runs.dimension)
        by_point = np.array([mean(points + step) - mean(points - step) for step in steps]).T / 2e-3
        by_matrix = (by_point[:, :, None] * (self.runs.X[:, None, :] - 0.5))[:, self.free]
        by_map = scale * _MAP_SPREAD * np.hstack([by_point, by_matrix])
        slopes = np.column_stack([by_map, _GAIN_SPREAD * mean(points)])
        return slopes - slopes.mean(axis=0)

    def _moved(self, vector: Array) -> tuple[Array, float]:
        shift, matrix, scale = self._unpacked(vector)
        return self.runs.X + shift + (self.runs.X - 0.5) @ matrix.T, scale

    def _unpacked(self, vector: Array) -> tuple[Array, Array, float]:
        k, matrix = self.runs.dimension, np.zeros(self.free.shape)
        matrix[self.free] = _MAP_SPREAD * vector[k:-1]
        return _MAP_SPREAD * vector[:k], matrix, 1 + _GAIN_SPREAD * float(vector[-1])
