"""NIST's Statistical Reference Datasets for nonlinear regression, as calibration problems."""

import re
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.problem.expressions import parse_expression

# The method was developed on these. The other problems were first run for the published figures.
DEVELOPED_ON = (
    "BoxBOD", "Gauss1", "Misra1a", "Rat43", "Thurber",
    "Bennett5", "Chwirut2", "Eckerle4", "Kirby2", "MGH09", "MGH10",
)  # fmt: skip


@dataclass(frozen=True)
class Certified:
    name: str
    formula: str
    x: Array
    y: Array
    values: Array
    deviations: Array
    noise: float

    @property
    def names(self) -> list[str]:
        return [f"b{j + 1}" for j in range(len(self.values))]

    def bounds(self, seed: int) -> tuple[Array, Array]:
        """Return bounds as wide as each value or twelve deviations, with the value off centre."""
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), seed])
        widths, count = np.maximum(abs(self.values), 12 * self.deviations), len(self.values)
        places = 0.5 + rng.choice([-1, 1], count) * rng.uniform(0.08, 0.25, count)
        return self.values - places * widths, self.values + (1 - places) * widths

    def simulate(self, values: Array, x: Array | None = None) -> Array:
        columns = dict(zip(self.names, values, strict=True)) | {"x": self.x if x is None else x}
        with np.errstate(all="ignore"):
            return np.asarray(parse_expression(self.formula)(columns), dtype=float)


def read_certified(path: Path) -> Certified | None:
    """Return a problem, or None if it has several predictors and so is no curve."""
    text = path.read_text()
    formula = re.search(r"^\s+y\s+=(.*?)\+\s+e\s*$", text, re.MULTILINE | re.DOTALL)
    if formula is None:
        return None
    written = " ".join(formula[1].split()).replace("[", "(").replace("]", ")")
    rows = np.array(
        re.findall(r"^\s+b\d+ =\s+\S+\s+\S+\s+(\S+)\s+(\S+)", text, re.MULTILINE), float
    )
    y, x = np.loadtxt(text.splitlines()[60:]).T
    noise = float(text.split("Residual Standard Deviation:")[1].split()[0])
    return Certified(path.stem, written.replace("arctan", "atan"), x, y, *rows.T, noise)
