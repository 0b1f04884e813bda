"""A fitted model as JSON, or as a Python module that needs only NumPy."""

import json
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.export import standalone
from surrogate_core.export.bundle import bundled
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.inputs import Category, Fixed, Input
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.surrogates.formula import NODES, untransformed
from surrogate_core.surrogates.model import Model

_FORMAT = "surrogate-explorer-model"
# A file has the lowest version that can hold it, so that older readers take all that they can.
_PLAIN, _WITH_FORMULAS = 1, 2
# Point-run pairs in a block, which bounds an exported model's memory.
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


def to_json(model: Model | Snapshot, encoding: Encoding | None = None, output: str = "y") -> str:
    """A snapshot's `output` as the study predicts it, or one model.

    Give a study's model with its `encoding`; a model fitted to arrays needs none.
    """
    if isinstance(model, Snapshot):
        content = {"inputs": _inputs(model.encoding)} | _predicted(model, output)
    elif encoding is None:
        scales = zip(model.origin, model.span, strict=True)
        inputs = [_number(f"x{j}", *scale, log=False) for j, scale in enumerate(scales, start=1)]
        content = {"inputs": inputs} | _fitted(model)
    else:
        content = {"inputs": _inputs(encoding)} | _fitted(model)
    version = _WITH_FORMULAS if "formulas" in content else _PLAIN
    head = {"format": _FORMAT, "version": version, "output": output}
    return json.dumps(head | content, default=lambda value: value.tolist())


def to_module(model: Model | Snapshot, encoding: Encoding | None = None, output: str = "y") -> str:
    text = to_json(model, encoding, output)
    used = {kind: NODES[kind] for kind in sorted(_kinds(json.loads(text)))}
    return _MODULE.format(
        source=bundled([standalone.predict_rows, *used.values()], supplied={"NODES"}),
        nodes=", ".join(f"{kind!r}: {function.__name__}" for kind, function in used.items()),
        model="\n".join(f"    {text[at : at + 90]!r}" for at in range(0, len(text), 90)),
    )


def predict_from_json(text: str, X: Any) -> Array:
    """The predictions of an exported model, for rows in its inputs' order and units."""
    try:
        model = json.loads(text)
        if model["format"] != _FORMAT or model["version"] not in (_PLAIN, _WITH_FORMULAS):
            raise KeyError("version")
        return standalone.predict_rows(model, X)
    except (json.JSONDecodeError, LookupError, TypeError):
        raise InputError(
            "This is not a model that this version exported. Export it again."
        ) from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _predicted(snapshot: Snapshot, output: str) -> dict[str, Any]:
    """A computed output is its formula over the models of the measured ones, as in `predict`."""
    problem = snapshot.problem
    if output not in problem.formulas:
        return _fitted(snapshot.model(output))
    needed = problem.used_by([output])
    return {
        "measured": [
            {"output": name} | _fitted(snapshot.model(name))
            for name in problem.measured_in([output])
        ],
        "formulas": [
            {"output": name, "text": formula.text, "steps": formula.steps()}
            for name, formula in problem.formulas.items()
            if name in needed
        ],
    }


def _fitted(model: Model) -> dict[str, Any]:
    block = max(64, _BLOCK // len(model.predictor.sample))
    return {"block": block, "mean": untransformed(model.predictor.formula(), model.transform)}


def _inputs(encoding: Encoding) -> list[dict[str, Any]]:
    return [_described(item, encoding) for item in encoding.problem.inputs]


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
