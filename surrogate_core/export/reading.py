"""Using a model that was exported as JSON."""

from collections.abc import Callable
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.export import standalone
from surrogate_core.export.formats.json_file import NOT_A_MODEL, read_model
from surrogate_core.numerics import Array


def predict_from_json(text: str, X: Any) -> Array:
    """Return the predictions of a model that was exported as JSON.

    Parameters
    ----------
    text : str
    X : (m, k) array in the order of the model's inputs, DataFrame, dict or list of dicts

    Returns
    -------
    (m,) array, or (m, outputs) for a model of several outputs

    Examples
    --------
    >>> import surrogate_core as sc
    >>> text = sc.to_json(sc.surrogate("polynomial", order=1).fit([1, 2, 3], [2, 4, 6]))
    >>> predict_from_json(text, [[1.5], [2.5]]).round(3)
    array([3., 5.])
    """
    return _answer(standalone.predict_rows, text, X)


def outside_bounds_from_json(text: str, X: Any) -> Array:
    """Return whether each design lies outside the bounds of a model that was exported as JSON.

    Parameters
    ----------
    text, X
        As for `predict_from_json`.

    Returns
    -------
    (m,) array of bool

    Examples
    --------
    >>> import surrogate_core as sc
    >>> text = sc.to_json(sc.surrogate("polynomial", order=1).fit([1, 2, 3], [2, 4, 6]))
    >>> outside_bounds_from_json(text, [[2.5], [150]])
    array([False,  True])
    """
    return _answer(standalone.rows_outside, text, X)


def _answer(work: Callable[[dict[str, Any], Any], Array], text: str, X: Any) -> Array:
    model = read_model(text)
    try:
        return work(model, X)
    except (LookupError, TypeError):
        raise InputError(NOT_A_MODEL) from None
    except ValueError as error:
        raise InputError(str(error)) from None
