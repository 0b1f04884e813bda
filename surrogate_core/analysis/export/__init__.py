"""A fitted model as JSON, or as a Python module that needs only NumPy."""

import json
from typing import Any

from surrogate_core.analysis.export import standalone
from surrogate_core.analysis.export.bundle import bundled
from surrogate_core.encoding import Encoding
from surrogate_core.errors import InputError
from surrogate_core.inputs import Category, Fixed, Input
from surrogate_core.numerics import Array
from surrogate_core.surrogates.formula import NODES, untransformed
from surrogate_core.surrogates.model import Model

_FORMAT = {"format": "surrogate-explorer-model", "version": 1}
# Point-run pairs in a block, as in `Model.predict`: other blocks would round differently.
_BLOCK = 200_000

# No text of the user's appears here: names and choices reach the module only as quoted JSON.
_MODULE = '''"""A surrogate model exported by Surrogate Explorer. It needs only NumPy.

predict(X) takes a row for each design, with the values of INPUTS in that order and in their own
units, and returns the predicted OUTPUT for each row.
"""

import json
{source}


NODES = {{{nodes}}}
MODEL = json.loads(
{model}
)
INPUTS = [item["name"] for item in MODEL["inputs"]]
OUTPUT = MODEL["output"]


def predict(X):
    return predict_rows(MODEL, X)
'''


def to_json(model: Model, encoding: Encoding | None = None, output: str = "y") -> str:
    """Give a study's model with its `encoding`; a model fitted to arrays needs none."""
    if encoding is None:
        scales = zip(model.origin, model.span, strict=True)
        inputs = [_number(f"x{j}", *scale, log=False) for j, scale in enumerate(scales, start=1)]
    else:
        inputs = [_described(item, encoding) for item in encoding.problem.inputs]
    mean = untransformed(model.predictor.formula(), model.transform)
    block = max(64, _BLOCK // len(model.predictor.sample))
    content = {"output": output, "inputs": inputs, "block": block, "mean": mean}
    return json.dumps(_FORMAT | content, default=lambda value: value.tolist())


def to_module(model: Model, encoding: Encoding | None = None, output: str = "y") -> str:
    text = to_json(model, encoding, output)
    used = {kind: NODES[kind] for kind in sorted(_kinds(json.loads(text)["mean"]))}
    return _MODULE.format(
        source=bundled([standalone.predict_rows, *used.values()], supplied={"NODES"}),
        nodes=", ".join(f"{kind!r}: {function.__name__}" for kind, function in used.items()),
        model="\n".join(f"    {text[at : at + 90]!r}" for at in range(0, len(text), 90)),
    )


def predict_from_json(text: str, X: Any) -> Array:
    """The predictions of an exported model, for rows in its inputs' order and units."""
    try:
        model = json.loads(text)
        if any(model[key] != value for key, value in _FORMAT.items()):
            raise KeyError("version")
        return standalone.predict_rows(model, X)
    except (json.JSONDecodeError, LookupError, TypeError):
        raise InputError(
            "This is not a model that this version exported. Export it again."
        ) from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _described(item: Input, encoding: Encoding) -> dict[str, Any]:
    if isinstance(item, Fixed):
        return {"name": item.name, "fixed": item.value}
    if isinstance(item, Category):
        codes = encoding.encode_input(item.name, item.choices)
        return {"name": item.name, "choices": item.choices, "codes": codes}
    low, high = standalone.scaled([item.low, item.high], item.log)
    return _number(item.name, low, high - low, item.log)


def _number(name: str, origin: float, span: float, log: bool) -> dict[str, Any]:
    return {"name": name, "log": log, "origin": origin, "span": span}


def _kinds(tree: Any) -> set[str]:
    if isinstance(tree, dict):
        return {kind for kind in NODES if kind == tree.get("kind")}.union(
            *map(_kinds, tree.values())
        )
    if isinstance(tree, list) and tree and isinstance(tree[0], dict):
        return set().union(*map(_kinds, tree))
    return set()
