"""A fitted model as JSON, or as a Python module that needs only NumPy."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate_core.base.errors import InputError
from surrogate_core.export import standalone
from surrogate_core.export.bundle import bundled
from surrogate_core.models.models import HasModels, Models
from surrogate_core.numerics import Array
from surrogate_core.problem.encoding import Encoding
from surrogate_core.surrogates.designs.spaces import BoxSpace, ProblemSpace
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.formula import NODES, untransformed
from surrogate_core.surrogates.model import Model

_FORMAT = "surrogate-explorer-model"
# Version 2 added formulas. Version 3 added ranges, more scales, and inputs that depend on others.
_VERSIONS = (1, 2, 3)
_KINDS_OF_VERSION_3 = {"bounded", "upper-tail", "lower-tail", "saturating", "warped"}
# Point-run pairs in a block, which bounds an exported model's memory.
_BLOCK = 200_000

# No text of the user's appears here: names and choices reach the module only as quoted JSON.
_MODULE = '''"""A surrogate model exported by Surrogate Explorer. It needs only NumPy.

predict(X) takes a row for each design, with the values of INPUTS in that order and in their own
units, or a DataFrame or dict with those names. It returns the predicted OUTPUT for each design.
ASSUMES lists any recorded or held inputs that it predicts for at only one value; None is the
average block.
"""

import json
{source}


NODES = {{{nodes}}}
MODEL = json.loads(
{model}
)
INPUTS = [item["name"] for item in MODEL["inputs"]]
OUTPUT = MODEL["output"]
ASSUMES = MODEL.get("assumes", dict())


def predict(X):
    return predict_rows(MODEL, X)
'''


def to_json(
    model: Model | Fit | HasModels, encoding: Encoding | None = None, output: str | None = None
) -> str:
    """Return a model, or one output of a study, as JSON.

    Parameters
    ----------
    model : Model or snapshot
    encoding : Encoding, optional
        The inputs of a fit to encoded points. A model carries its own.
    output : str, optional
        The snapshot's output, or another name for a model's.

    Returns
    -------
    str

    Examples
    --------
    >>> import surrogate_core as sc
    >>> model = sc.surrogate("polynomial", order=1).fit({"span": [1, 2, 3]}, [2, 4, 6])
    >>> predict_from_json(to_json(model), {"span": [2.5]}).round(3)
    array([5.])
    """
    if isinstance(model, Model | Fit):
        model = _with_inputs(model, encoding)
        space, output, parts = model.space, output or model.output, _fitted(model.fit)
        assumed = model.assumed
    else:
        space, output = ProblemSpace(model.models.encoding), output or "y"
        parts = _predicted(model.models, output)
        measured = map(model.models.model, model.models.problem.measured_in([output]))
        assumed = {name: value for each in measured for name, value in each.assumed.items()}
    parts |= {"assumes": assumed} if assumed else {}
    content = {"inputs": space.descriptions, "by_name": space.has_own_names} | parts
    head = {"format": _FORMAT, "version": _lowest_version(content), "output": output}
    return json.dumps(head | content, default=lambda value: value.tolist())


def to_module(
    model: Model | Fit | HasModels, encoding: Encoding | None = None, output: str | None = None
) -> str:
    """Return the source of a Python module that needs only NumPy, and has `predict(X)`.

    Parameters
    ----------
    model, encoding, output
        As for `to_json`.

    Returns
    -------
    str

    Examples
    --------
    >>> import surrogate_core as sc
    >>> model, module = sc.surrogate("polynomial", order=1).fit([1, 2, 3], [2, 4, 6]), {}
    >>> exec(to_module(model), module)
    >>> module["predict"]([[2.5]]).round(3)
    array([5.])
    """
    text = to_json(model, encoding, output)
    used = {kind: NODES[kind] for kind in sorted(_kinds(json.loads(text)) & set(NODES))}
    return _MODULE.format(
        source=bundled([standalone.predict_rows, *used.values()], supplied={"NODES"}),
        nodes=", ".join(f"{kind!r}: {function.__name__}" for kind, function in used.items()),
        model="\n".join(f"    {text[at : at + 90]!r}" for at in range(0, len(text), 90)),
    )


def predict_from_json(text: str, X: Any) -> Array:
    """Return the predictions of a model that `to_json` exported.

    Parameters
    ----------
    text : str
    X : (m, k) array in the order of the model's inputs, DataFrame, dict or list of dicts

    Returns
    -------
    (m,) array

    Examples
    --------
    >>> import surrogate_core as sc
    >>> text = to_json(sc.surrogate("polynomial", order=1).fit([1, 2, 3], [2, 4, 6]))
    >>> predict_from_json(text, [[1.5], [2.5]]).round(3)
    array([3., 5.])
    """
    try:
        model = json.loads(text)
        if model["format"] != _FORMAT or model["version"] not in _VERSIONS:
            raise KeyError("version")
        return standalone.predict_rows(model, X)
    except (json.JSONDecodeError, LookupError, TypeError):
        raise InputError(
            "This is not a model that this version exported. Export it again."
        ) from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _with_inputs(model: Model | Fit, encoding: Encoding | None) -> Model:
    if encoding is not None:
        space = ProblemSpace(encoding)
        return Model(model, space) if isinstance(model, Fit) else replace(model, space=space)
    if isinstance(model, Model):
        return model
    k = model.predictor.sample.dimension
    return Model(model, BoxSpace(np.zeros(k), np.ones(k)))


def _predicted(models: Models, output: str) -> dict[str, Any]:
    """Describe an output. A computed one is its formula over the models of the measured ones."""
    problem = models.problem
    if output not in problem.formulas:
        return _fitted(models.fit(output))
    needed, declared = problem.used_by([output]), problem.output(output)
    ends = [declared.low, declared.high]
    return ({} if ends == [None, None] else {"range": ends}) | {
        "measured": [
            {"output": name} | _fitted(models.fit(name)) for name in problem.measured_in([output])
        ],
        "formulas": [
            {"output": name, "text": formula.text, "steps": formula.steps()}
            for name, formula in problem.formulas.items()
            if name in needed
        ],
    }


def _fitted(fit: Fit) -> dict[str, Any]:
    block = max(64, _BLOCK // len(fit.predictor.sample))
    return {"block": block, "mean": untransformed(fit.predictor.formula(), fit.transform)}


def _lowest_version(content: dict[str, Any]) -> int:
    """Return the lowest version that can hold a model, so that older readers take all they can."""
    new_inputs = any("when" in item or item.get("fixed", 0) is None for item in content["inputs"])
    if new_inputs or {"assumes", "range"} & set(content) or _kinds(content) & _KINDS_OF_VERSION_3:
        return 3
    return 2 if "formulas" in content else 1


def _kinds(tree: Any) -> set[str]:
    """Return the kinds of node and of transform in a tree."""
    if isinstance(tree, dict):
        return ({tree["kind"]} if "kind" in tree else set()).union(*map(_kinds, tree.values()))
    if isinstance(tree, list) and tree and isinstance(tree[0], dict):
        return set().union(*map(_kinds, tree))
    return set()
