"""The public ways to export a model."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from surrogate_core.base.errors import InputError, checked_path
from surrogate_core.base.files import write_bytes
from surrogate_core.export.exported import Exported
from surrogate_core.export.formats import FORMATS
from surrogate_core.export.formats.base import Format
from surrogate_core.export.formats.json_file import Json
from surrogate_core.export.formats.python import Python
from surrogate_core.export.sources import source_of
from surrogate_core.problem.encoding import Encoding
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.model import Model

Outputs = str | Sequence[str] | None


def write_model(
    model: Any, path: str | os.PathLike[str], outputs: Outputs = None, *, errors: bool = True
) -> list[str]:
    """Export a study's outputs, or one model, as a file that another program can use.

    Parameters
    ----------
    model : Study, snapshot or Model
    path : path
        Its ending chooses the format: `.py`, `.xlsx`, `.m`, `.c`, `.fmu` or `.json`.
    outputs : str or sequence of str, optional
        The study's outputs, in the order wanted. By default, all of them.
    errors : bool
        Include the error estimate in Python, MATLAB and C. Without it the file is far smaller.

    Returns
    -------
    list of str
        Notes on the file, such as what it leaves out.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import surrogate_core as sc
    >>> model = sc.Kriging().fit({"span": [1, 2, 3, 4]}, [2, 4, 7, 11])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     notes = write_model(model, path := pathlib.Path(folder, "wing.c"))
    ...     "int wing_predict(const double *x, double *y)" in path.read_text("utf-8")
    True
    """
    path = checked_path(path)
    file = format_of(path, errors).file(Exported(source_of(model, outputs), path.stem))
    write_bytes(path, file.content)
    return list(file.notes)


def format_of(path: Path, errors: bool = True) -> Format:
    """Return the format that a file's name asks for, or raise an error if the name will not do."""
    by_suffix = {kind.suffix: kind for kind in FORMATS}
    if (kind := by_suffix.get(path.suffix.lower())) is None:
        raise InputError(
            f"Cannot tell what to write to {path.name!r}. End the name in {' or '.join(by_suffix)}."
        )
    has_choice = any(declared.name == "errors" for declared in kind.settings())
    chosen = FORMATS.create(kind.slug, **({"errors": errors} if has_choice else {}))
    chosen.check_stem(path.stem)
    return chosen


def to_json(model: Any, encoding: Encoding | None = None, output: Outputs = None) -> str:
    """Return a model, or outputs of a study, as JSON.

    Parameters
    ----------
    model : Model, Study or snapshot
    encoding : Encoding, optional
        The inputs of a fit to encoded points. A model carries its own.
    output : str or sequence of str, optional
        The study's output or outputs, by default "y"; or another name for a model's.

    Returns
    -------
    str

    Examples
    --------
    >>> import surrogate_core as sc
    >>> model = sc.surrogate("polynomial", order=1).fit({"span": [1, 2, 3]}, [2, 4, 6])
    >>> sc.predict_from_json(to_json(model), {"span": [2.5]}).round(3)
    array([5.])
    """
    return _text(Json(), model, encoding, output)


def to_module(model: Any, encoding: Encoding | None = None, output: Outputs = None) -> str:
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
    >>> module["predict"]([[2.5]]).round(3), module["outside_bounds"]([[2.5], [150]])
    (array([5.]), array([False,  True]))
    """
    return _text(Python(), model, encoding, output)


def _text(chosen: Format, model: Any, encoding: Encoding | None, output: Outputs) -> str:
    if output is None and not isinstance(model, Model | Fit):
        output = "y"
    return chosen.file(Exported(source_of(model, output, encoding))).content.decode()
