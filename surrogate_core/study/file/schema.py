"""The shapes of the JSON in a study's file, and a check of a value against one.

A shape is a type, None, a tuple of alternatives, `[shape]` for a list, `{str: shape}` for a dict
by any names, or a dict of named parts. A part whose name ends in "?" may be absent, and "*"
stands for every other name. `float` is any finite number, and `object` is anything.
"""

import sys
from typing import Any

_DEEPEST = 20
_CELL = (str, float, bool, None)
_ROW_NOTES = [[(int, str)]]
_MEMO = {
    "state?": str,
    "plan?": str,
    "criterion?": str,
    "ei?": float,
    "pi?": float,
    "basin?": int,
    "leading?": bool,
    "settled?": bool,
    "floor?": float,
    "ea-ps queue?": [[float]],
    "ei-cma-es queue?": [[float]],
    "trust?": {
        "by": str,
        "round": int,
        "before": float,
        "radius": float,
        "length?": float,
        "expected?": float,
        "*": (bool, float),
    },
    "*": object,
}
RUN = {
    "id": int,
    "inputs": {str: _CELL},
    "outputs?": {str: float},
    "state": str,
    "reason?": str,
    "failure?": str,
    "log?": str,
    "predicted?": {str: [(float, None)]},
    "gradients?": {str: {str: float}},
    "hessians?": {str: {str: {str: float}}},
    "fidelity?": int,
    "extras?": {str: object},
    "memo?": _MEMO,
    "*": object,
}
INFO = {
    "example?": str,
    "formula?": {"formula": str, "bounds?": ({str: [float]}, None), "*": (str, float)},
    "table?": {
        "name": str,
        "layout": {
            "header_row?": (int, None),
            "units_row?": (int, None),
            "*": (str, None),
        },
        "mapped": {"derivatives": {str: [str]}, "*": (str, None)},
        "roles": {str: str},
        "units?": {str: str},
        "relations": [str],
        "defined": [str],
        "notes": [str],
        "skipped": _ROW_NOTES,
        "failed": _ROW_NOTES,
        "*": object,
    },
    "*": object,
}
CHANGE = {"settings": {str: object}, "runs": {str: object}}


def check_shape(value: Any, shape: Any, where: str, depth: int = 0) -> None:
    """Raise a ValueError that says where `value` departs from `shape`."""
    if depth > _DEEPEST:
        raise ValueError(f"{where[:80]} is nested too deeply")
    if isinstance(shape, tuple):
        shape = next((one for one in shape if _is_kind(value, one)), shape[0])
    if not _is_kind(value, shape):
        raise ValueError(f"{where} cannot be {repr(value)[:40]}")
    if isinstance(value, list):
        for item in value:
            check_shape(item, object if shape is object else shape[0], where, depth + 1)
    elif isinstance(value, dict):
        parts = {"*": object} if shape is object else {"*": shape[str]} if str in shape else shape
        for name in parts:
            if name[-1] not in "?*" and name not in value:
                raise ValueError(f"{where} lacks its {name}")
        for name, item in value.items():
            known = next((key for key in (name, f"{name}?", "*") if key in parts), None)
            if known is None or not _is_text(name):
                raise ValueError(f"{where} cannot have a part {name[:40]!r}")
            check_shape(item, parts[known], f"{where}, {name[:40]}", depth + 1)


def _is_kind(value: Any, shape: Any) -> bool:
    if isinstance(value, str):
        return shape in (str, object) and _is_text(value)
    if shape is object:
        return True
    if shape is float:
        return type(value) in (int, float) and abs(value) <= sys.float_info.max
    if shape is int:
        return type(value) is int and abs(value) < 2**62
    return type(value) is (shape if isinstance(shape, type) else type(shape))


def _is_text(text: str) -> bool:
    """JSON can spell half of a surrogate pair, which no page or file can then hold."""
    return text.isascii() or text == text.encode(errors="replace").decode()
