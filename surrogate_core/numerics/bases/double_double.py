"""Arrays with about 25 significant digits, each held as the sum of two floats (Dekker 1971).

NumPy's own long double is no wider than a float on Windows and on ARM Macs. Exported modules carry
this code.
"""

from dataclasses import dataclass
from decimal import Context
from functools import cache
from typing import Any

import numpy as np

from surrogate_core.numerics import Array

_SPLITTER = 2.0**27 + 1
_TABLE_SIZE = 4096


@dataclass(frozen=True)
class DoubleDouble:
    """The numbers `high + low`. The other operand of an operator may be a float or an array."""

    high: Any
    low: Any = 0.0

    @staticmethod
    def sum_of(a: Any, b: Any) -> "DoubleDouble":
        """Return a + b without rounding."""
        high = a + b
        part = high - a
        return DoubleDouble(high, (a - (high - part)) + (b - part))

    @staticmethod
    def product_of(a: Any, b: Any) -> "DoubleDouble":
        """Return a × b without rounding."""
        high, (a1, a2), (b1, b2) = a * b, _halves(a), _halves(b)
        return DoubleDouble(high, ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2)

    def __neg__(self) -> "DoubleDouble":
        return DoubleDouble(-self.high, -self.low)

    def __add__(self, other: Any) -> "DoubleDouble":
        other = other if isinstance(other, DoubleDouble) else DoubleDouble(other)
        total = DoubleDouble.sum_of(self.high, other.high)
        return DoubleDouble.sum_of(total.high, total.low + self.low + other.low)

    def __mul__(self, other: Any) -> "DoubleDouble":
        other = other if isinstance(other, DoubleDouble) else DoubleDouble(other)
        product = DoubleDouble.product_of(self.high, other.high)
        return DoubleDouble(
            product.high, product.low + self.high * other.low + self.low * other.high
        )

    def at_least(self, least: float) -> "DoubleDouble":
        return DoubleDouble(np.maximum(self.high, least), np.where(self.high > least, self.low, 0))

    def reciprocal(self) -> "DoubleDouble":
        guess = 1 / self.high
        one = self * guess
        return DoubleDouble(guess, guess * ((1 - one.high) - one.low))

    def sqrt(self) -> "DoubleDouble":
        guess = np.sqrt(self.high)
        square = DoubleDouble.product_of(guess, guess)
        return DoubleDouble(
            guess, ((self.high - square.high) - square.low + self.low) / (2 * guess)
        )

    def exp(self) -> "DoubleDouble":
        """Look up the nearest power of 2^(1/4096), and expand the small rest as a series."""
        step, highs, lows = _powers_of_two()
        count = np.rint(self.high / step.high)
        rest = self + step * -count
        r = rest.high
        series = DoubleDouble.sum_of(1.0, r) + (
            rest.low * (1 + r) + r * r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r / 120)))
        )
        whole, index = np.divmod(np.nan_to_num(count).astype(np.int32), _TABLE_SIZE)
        return series * DoubleDouble(np.ldexp(highs[index], whole), np.ldexp(lows[index], whole))

    def log(self) -> "DoubleDouble":
        guess = np.log(self.high)
        one = self * DoubleDouble(-guess).exp()
        return DoubleDouble(guess, (one.high - 1) + one.low)

    def dot(self, weights: Array) -> Array:
        """Return the weighted sum of each row, rounded only at the end (Rump et al. 2008)."""
        terms = self * weights
        # Multiples of this number's last digit add up exactly.
        large = 4 * len(weights) * abs(terms.high).max(axis=1, keepdims=True)
        leading = (terms.high + large) - large
        return leading.sum(axis=1) + ((terms.high - leading) + terms.low).sum(axis=1)


def _halves(a: Any) -> tuple[Any, Any]:
    """Split floats into two parts of 26 bits, whose products are exact."""
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high


@cache
def _powers_of_two() -> tuple["DoubleDouble", Array, Array]:
    """Return ln 2 / 4096, and the high and low parts of 2^(i/4096)."""
    exact = Context(prec=45)
    step = exact.divide(exact.ln(2), _TABLE_SIZE)
    numbers, ratio = [step, exact.create_decimal(1)], exact.exp(step)
    while len(numbers) <= _TABLE_SIZE:
        numbers.append(exact.multiply(numbers[-1], ratio))
    highs = np.array([float(number) for number in numbers])
    rests = map(exact.subtract, numbers, map(exact.create_decimal_from_float, highs.tolist()))
    lows = np.array([float(rest) for rest in rests])
    return DoubleDouble(highs[0], lows[0]), highs[1:], lows[1:]
