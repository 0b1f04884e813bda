"""Reading what a user types into a field, and writing a value back into it."""

import math
import re
from collections.abc import Callable
from typing import Any

import param

from surrogate_core.base.errors import InputError

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


class Typed(param.Parameter[Any]):
    """A parameter whose field holds text. `read` turns it into a value, or raises `InputError`."""

    __slots__ = ("read",)

    def __init__(self, default: Any = None, *, read: Callable[[str], Any], **options: Any) -> None:
        self.read = read
        super().__init__(default, **options)


def read_number(what: str, text: str, *, whole: bool = False) -> float:
    """Return the number in `text`, which may have a decimal comma. Errors begin with `what`."""
    plain = text.strip().replace("−", "-")
    if _THOUSANDS.fullmatch(plain):
        if not whole and plain.count(",") == 1 and "." not in plain:
            raise InputError(
                f"{what} is unclear: {plain} could be {plain.replace(',', '')} or "
                f"{plain.replace(',', '.')}. Type one of those."
            )
        plain = plain.replace(",", "")
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (whole and not number.is_integer()):
        raise InputError(f"{what} must be {'a whole' if whole else 'a'} number, not {text!r}.")
    return int(number) if whole else number


def read_text(parameter: Any, text: str) -> Any:
    """Return the value that `text` gives a parameter, within its bounds, or raise `InputError`."""
    if isinstance(parameter, Typed):
        return parameter.read(text)
    if not isinstance(parameter, param.Number):
        return text
    if parameter.allow_None and not text.strip():
        return None
    what = f"“{parameter.label}”"
    number = read_number(what, text, whole=isinstance(parameter, param.Integer))
    low, high = parameter.bounds or (None, None)
    takes_low, takes_high = parameter.inclusive_bounds
    if low is not None and (number < low or (number == low and not takes_low)):
        raise InputError(f"{what} is {text}; use {'at least' if takes_low else 'over'} {low:g}.")
    if high is not None and (number > high or (number == high and not takes_high)):
        raise InputError(f"{what} is {text}; use {'at most' if takes_high else 'under'} {high:g}.")
    return number


def as_text(value: Any) -> str:
    """Return what a text field shows for `value`."""
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)
