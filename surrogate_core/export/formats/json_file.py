"""The formula tree itself, as JSON."""

import json
from dataclasses import dataclass
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.export.exported import Exported
from surrogate_core.export.formats.base import File, Format

_FORMAT = "surrogate-explorer-model"
# Version 2 added formulas. Version 3 added several outputs, ranges, recorded inputs, inputs that
# depend on others, and more kinds of node and of scale.
_VERSIONS = (1, 2, 3)
_KINDS_OF_VERSION_1 = {
    "polynomial", "correlation", "derivatives", "cells", "mapped", "radial", "dot", "moving",
    "sum", "product", "untransformed", "none", "log", "reciprocal", "asinh",
}  # fmt: skip
NOT_A_MODEL = "This is not a model that this version exported. Export it again."


@dataclass(frozen=True, kw_only=True)
class Json(Format):
    slug = "json"
    title = "JSON"
    summary = "The model as plain data."
    source = "RFC 8259"
    suffix = ".json"
    usage = "sc.predict_from_json(text, X)"

    def write(self, exported: Exported) -> File:
        return File(model_text(exported).encode(), exported.about["notes"])


def model_text(exported: Exported) -> str:
    head = {"format": _FORMAT, "version": _lowest_version(exported.tree), "about": exported.about}
    return as_json(head | exported.tree)


def as_json(data: Any) -> str:
    return json.dumps(data, default=lambda value: value.tolist())


def read_model(text: str) -> dict[str, Any]:
    try:
        model = json.loads(text)
        if model["format"] == _FORMAT and model["version"] in _VERSIONS:
            return model
    except (ValueError, LookupError, TypeError):
        pass
    raise InputError(NOT_A_MODEL)


def kinds_in(tree: Any) -> set[str]:
    """Return the kinds of node and of transform in a tree."""
    if isinstance(tree, dict):
        own = {tree["kind"]} if isinstance(tree.get("kind"), str) else set()
        return own.union(*map(kinds_in, tree.values()))
    if isinstance(tree, list) and tree and isinstance(tree[0], dict):
        return set().union(*map(kinds_in, tree))
    return set()


def _lowest_version(tree: dict[str, Any]) -> int:
    """Return the lowest version that can hold a model, so that older readers take all they can."""
    if (
        any("when" in item or item.get("fixed", 0) is None for item in tree["inputs"])
        or any("adjustment" in part for part in tree.get("measured", [tree]))
        or tree.keys() & {"outputs", "ranges"}
        or kinds_in(tree) - _KINDS_OF_VERSION_1
    ):
        return 3
    return 2 if "formulas" in tree else 1
