"""Numbers that a failed solver writes in place of results: 1e30, −9999, or −1 throughout."""

import re

import numpy as np

from surrogate_core.numerics import Array

_NINES = re.compile(r"9\.99+e")


@np.errstate(all="ignore")
def find_failure_codes(outputs: dict[str, Array]) -> dict[str, Array]:
    """Return, for each output, which rows hold a likely failure code."""
    coded = {name: _far_out(values) for name, values in outputs.items()}
    if outputs:
        shared = _same_in_every_output(np.column_stack(list(outputs.values())))
        coded = {name: rows | shared for name, rows in coded.items()}
    return coded


def _far_out(values: Array) -> Array:
    """Peel off extreme values for as long as each stands apart from the rest."""
    levels = np.unique(values[~np.isnan(values)])
    by_size = levels[np.argsort(abs(levels))]
    for count in range(min(4, len(levels) - 2), 0, -1):
        rest, suspects = by_size[:-count], by_size[-count:]
        if all(_stands_apart(float(value), rest) for value in suspects):
            return np.isin(values, suspects)
    return np.zeros(len(values), dtype=bool)


def _stands_apart(value: float, rest: Array) -> bool:
    digits = np.format_float_scientific(abs(value), trim="-")
    size = abs(rest).max()
    if abs(value) < 999:
        return False
    if _NINES.match(digits):
        return bool(abs(value) > 3 * size or (value < 0 <= rest.min()))
    # An output that spans many decades has large gaps of its own.
    sizes = np.unique(abs(rest[rest != 0]))[-10:]
    step = (sizes[1:] / sizes[:-1]).max(initial=1.0)
    factor = 100 if digits.startswith("1e") else 1e6
    return bool(abs(value) / factor > size * min(step, 1e6))


def _same_in_every_output(Y: Array) -> Array:
    coded = np.zeros(len(Y), dtype=bool)
    alike = (Y[:, :1] == Y).all(axis=1)
    codes, counts = np.unique(Y[alike, 0], return_counts=True)
    for code in codes[(counts >= 2) & (codes == np.rint(codes))][:20]:
        rows = alike & (Y[:, 0] == code)
        rest = [column[~np.isnan(column)] for column in Y[~rows].T]
        if all(len(np.unique(values)) >= 3 for values in rest) and _is_odd(code, rest):
            coded |= rows
    return coded


def _is_odd(code: float, rest: list[Array]) -> bool:
    """Return whether the code could not be a true result, such as a plain zero load."""
    gaps = [max(v.min() - code, code - v.max()) / np.ptp(v) for v in rest]
    fractional = all((values != np.rint(values)).any() for values in rest)
    if code < 0 and (all(values.min() >= 0 for values in rest) or (len(rest) > 1 and fractional)):
        return fractional or all(values.min() > 0 for values in rest)
    return len(rest) > 1 and min(gaps) > 0 and max(gaps) > 0.25
