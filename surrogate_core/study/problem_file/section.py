"""One table of a problem file, read key by key, with errors that name the key."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from surrogate_core.base.errors import InputError, check_keywords

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_BYTES = {"mb": 1e6, "gb": 1e9, "tb": 1e12, "mib": 2**20, "gib": 2**30, "tib": 2**40}
_LARGEST = 10**9


class Section:
    def __init__(self, name: str, values: Any, keys: Sequence[str] = ()) -> None:
        """`name` is the dotted path to the table. With `keys`, any other key is refused."""
        if not isinstance(values, Mapping):
            raise InputError(f"{name!r} must be a table of keys and values, not {values!r:.60}.")
        self.name, self.values = name, dict(values)
        if keys:
            check_keywords(f"[{name}] key" if name else "top-level key", values, keys)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def __iter__(self) -> Iterator[str]:
        return iter(self.values)

    def path(self, key: str) -> str:
        return f"{self.name}.{key}" if self.name else key

    def wrong(self, key: str, wanted: str) -> InputError:
        if key not in self:
            return InputError(f"{self.path(key)!r} is missing. Set it to {wanted}.")
        return InputError(f"{self.path(key)!r} must be {wanted}, not {self.values[key]!r:.60}.")

    @contextmanager
    def blamed(self, key: str) -> Iterator[None]:
        """Put the key's name before any complaint about its value."""
        try:
            yield
        except InputError as error:
            raise InputError(f"In {self.path(key)!r}: {error}") from None

    def one_of(self, *keys: str) -> str:
        present = [key for key in keys if key in self]
        if len(present) != 1:
            raise InputError(f"[{self.name}] needs exactly one of: {', '.join(keys)}.")
        return present[0]

    def section(self, key: str, keys: Sequence[str] = ()) -> "Section":
        return Section(self.path(key), self.values.get(key, {}), keys)

    def text(self, key: str, default: str | None = None) -> str:
        value = self.values.get(key, default)
        if not isinstance(value, str) or "\0" in value:
            raise self.wrong(key, "text in quotes")
        return value

    def items(self, key: str) -> list[Any]:
        """Return a list, for which a single value may stand."""
        value = self.values.get(key, [])
        return value if isinstance(value, list) else [value]

    def texts(self, key: str) -> list[str]:
        if not all(isinstance(item, str) and "\0" not in item for item in self.items(key)):
            raise self.wrong(key, "a list of texts in quotes")
        return self.items(key)

    def named_texts(self, key: str) -> dict[str, str]:
        section = self.section(key)
        return {name: section.text(name) for name in section}

    def pattern(self, key: str, text: str | None = None) -> re.Pattern[str]:
        """Return the key's regular expression, or `text`, which is one of its list."""
        try:
            return re.compile(self.text(key) if text is None else text)
        except (re.error, OverflowError, RecursionError) as error:
            raise self.wrong(key, f"a regular expression ({error})") from None

    def patterns(self, key: str) -> tuple[str, ...]:
        return tuple(self.pattern(key, text).pattern for text in self.texts(key))

    def flag(self, key: str) -> bool:
        value = self.values.get(key, False)
        if not isinstance(value, bool):
            raise self.wrong(key, "true or false")
        return value

    def number(self, key: str, default: float | None = None) -> float:
        value = self.values.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.wrong(key, "a number")
        return value

    def whole(self, key: str, default: int | None, low: int, high: int = _LARGEST) -> int:
        value = self.values.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
            raise self.wrong(key, f"a whole number from {low} to {high:,}")
        return value

    def seconds(self, key: str) -> float | None:
        wanted = 'a time above 0: seconds, or text such as "90 min" or "8 h"'
        return self._amount(key, _SECONDS | {"": 1}, _LARGEST, wanted)

    def size(self, key: str) -> float | None:
        return self._amount(key, _BYTES, 1e18, 'a size with its unit, such as "4 GB"')

    def _amount(self, key: str, units: Mapping[str, float], most: float, wanted: str) -> Any:
        if key not in self:
            return None
        match = re.fullmatch(r"([\d.]+(?:e[-+]\d+)?) *([a-z]*)", str(self.values[key]).lower())
        try:
            amount = float(match[1]) * units[match[2]] if match else math.nan
        except (ValueError, KeyError):
            amount = math.nan
        if not 0 < amount <= most:
            raise self.wrong(key, wanted)
        return amount
