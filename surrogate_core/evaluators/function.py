"""A Python function as a solver: the program that calls it, inside the run's folder."""

import importlib
import inspect
import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from surrogate_core.evaluators.outcome import RunFailed, RunLost
from surrogate_core.evaluators.solver import INPUTS_FILE, OUTPUTS_FILE, TRY_AGAIN


def function_command(
    folder: Path, module: str, name: str, output: str, settings: Mapping[str, Any]
) -> tuple[str, ...]:
    """Return the command that calls `module.name`, looking for the module in `folder` first.

    A bare number that it returns is taken as `output`. `settings` are passed as keywords.
    """
    call = json.dumps([str(folder), module, name, output, settings])
    return ("{python}", "-P", "-u", "-m", __name__, call)


def _call(function: Callable[..., Any], inputs: dict[str, Any], settings: dict[str, Any]) -> Any:
    """Pass the inputs by name if the function has such parameters, or else as one dict."""
    try:
        inspect.signature(function).bind(**inputs, **settings)
    except TypeError:
        pass
    else:
        return function(**inputs, **settings)
    return function(inputs, **settings)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def main(folder: str, module: str, name: str, output: str, settings: dict[str, Any]) -> None:
    inputs = json.loads(Path(INPUTS_FILE).read_text())
    destination = Path(OUTPUTS_FILE).resolve()
    sys.path.insert(0, folder)
    try:
        result = _call(getattr(importlib.import_module(module), name), inputs, settings)
    except RunFailed as failure:
        sys.stderr.write(failure.log)
        result = {"failure": failure.reason or "The function gave no result."}
    except RunLost as loss:
        sys.stderr.write(str(loss))
        sys.exit(TRY_AGAIN)
    outputs = dict(result) if isinstance(result, Mapping) else {output: result}
    destination.write_text(json.dumps(outputs, default=_plain))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
