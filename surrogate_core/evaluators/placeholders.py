"""`{name}` and `{name:.3f}` in arguments and templates. All other braces are left as they are."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from surrogate_core.base.errors import InputError, nearest_name, unknown_name

_FORMAT = r"[<>^]?[-+]?#?\d{0,2}(?:\.\d{1,2})?[deEfFgGs]?"


def fill(text: str, values: Mapping[str, Any]) -> str:
    def written(match: re.Match[str]) -> str:
        value = values[match[1]]
        try:
            return format(value, match[2] or "")
        except (ValueError, TypeError):
            raise InputError(f"{match[0]} cannot show {value!r}. Change its format.") from None

    names = "|".join(map(re.escape, values))
    return re.sub(rf"\{{({names})(?::({_FORMAT}))?\}}", written, text)


def check_names(text: str, names: Iterable[str], where: str) -> None:
    """Refuse a word in braces that stands alone, or is a slip for a known name."""
    known = list(names)
    for match in re.finditer(rf"(?<!\$)\{{([^\W\d]\w*)(?::{_FORMAT})?\}}", text):
        word = match[1]
        if word in known:
            continue
        if match[0] == text or (len(word) > 3 and nearest_name(word, known, cutoff=0.8)):
            raise InputError(f"In {where}: {unknown_name('placeholder', word, known)}")
