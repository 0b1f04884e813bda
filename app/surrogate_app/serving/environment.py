"""The operator's settings. They are environment variables, so a bare `panel serve` has them too."""

import math
import os
from pathlib import Path

from surrogate_core.base.errors import InputError


def data_folder() -> Path:
    return Path(os.environ.get("SURROGATE_DATA_DIR") or Path.home() / "surrogate-studies")


def problem_files() -> dict[str, Path]:
    """Return the problem files that the operator allows, by their names in the menu."""
    listed = os.environ.get("SURROGATE_PROBLEMS", "").split(os.pathsep)
    paths = [Path(path).absolute() for path in dict.fromkeys(listed) if path]
    names = [path.name for path in paths]
    return {
        f"{path.parent.name}/{path.name}" if names.count(path.name) > 1 else path.name: path
        for path in paths
    }


def is_open() -> bool:
    """Return whether anybody who can reach the server may use it."""
    return os.environ.get("SURROGATE_OPEN", "").strip().lower() in ("1", "true", "yes")


def quota_bytes() -> float:
    return 1e6 * _positive("SURROGATE_QUOTA_MB", 2000)


def example_days() -> float:
    """Return how long the saved copy of an example outlives its last change."""
    return _positive("SURROGATE_EXAMPLE_DAYS", 30)


def workers() -> int:
    """Return how many jobs compute at once in each process. They share Python's lock."""
    return math.ceil(min(_positive("SURROGATE_WORKERS", 2), 64))


def _positive(name: str, default: float) -> float:
    text = os.environ.get(name) or str(default)
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{name} must be a number above 0, not {text!r}.")
