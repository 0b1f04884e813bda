"""Designs as sliders and fields need them."""

from collections.abc import Mapping
from typing import Any

from surrogate_core.problem.encoding import Encoding


def without_blanks(encoding: Encoding, design: Mapping[str, Any]) -> dict[str, Any]:
    """Return `design` with a value for each input that does not apply, as an edit may need it."""
    if None not in design.values():
        return dict(design)
    (filled,) = encoding.decode(encoding.encode([design]), blanks=False)
    return filled | {name: value for name, value in design.items() if value is not None}
