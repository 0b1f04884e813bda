"""Work on every user's studies at once: backing them up, and removing expired examples."""

import shutil
import time
from contextlib import suppress
from pathlib import Path

from surrogate_app.serving import environment
from surrogate_app.studies.entries import EXPIRES, MARKS, remove_study
from surrogate_app.studies.examples import example_of
from surrogate_app.studies.library import USERS
from surrogate_app.studies.names import SUFFIX
from surrogate_core.base.errors import InputError
from surrogate_core.study import Study
from surrogate_core.study.problem_file import read_problem_file


def back_up(destination: Path) -> tuple[int, list[str]]:
    """Make a folder that can be served as it is. Returns how many were copied, and the failures."""
    root = environment.data_folder()
    if not root.is_dir():
        raise InputError(f"There is no folder {root}. Give the server's --data-dir.")
    try:
        destination.mkdir(mode=0o700, parents=True, exist_ok=True)
        if any(destination.iterdir()):
            raise InputError(f"{destination} is not empty. Choose a new folder for each backup.")
    except OSError as error:
        raise InputError(f"Cannot write in {destination}: {error.strerror}.") from None
    copies = {path: destination / path.relative_to(root) for path in _everyones(root, SUFFIX)}
    for name, file in environment.problem_files().items():
        copies[read_problem_file(file).study] = destination / "solvers" / (name + SUFFIX)
    copied, failures = 0, []
    for path, copy in copies.items():
        try:
            copied += _copy(path, copy)
        except (InputError, OSError) as error:
            failures.append(f"{path}: {error}")
    return copied, failures


def remove_expired(root: Path) -> None:
    """A copy whose problem has been edited is somebody's own work by now, and is kept."""
    oldest = time.time() - 86_400 * environment.example_days()
    for mark in _everyones(root, EXPIRES):
        path = mark.with_suffix(SUFFIX)
        # Another process may be sweeping too.
        with suppress(InputError, OSError):
            if path.stat().st_mtime < oldest:
                study = Study.open(path, read_only=True)
                example = example_of(study.info)
                if example is not None and example.problem == study.problem:
                    remove_study(path)
                else:
                    mark.unlink()


def _everyones(root: Path, suffix: str) -> list[Path]:
    return [*root.glob(f"*{suffix}"), *root.glob(f"{USERS}/*/*{suffix}")]


def _copy(path: Path, copy: Path) -> bool:
    """An empty file is a name reserved for a study that has not been saved yet."""
    if not path.exists() or not path.stat().st_size:
        return False
    copy.parent.mkdir(parents=True, exist_ok=True)
    Study.open(path, read_only=True).backup(copy)
    for suffix in MARKS:
        with suppress(FileNotFoundError):
            shutil.copyfile(path.with_suffix(suffix), copy.with_suffix(suffix))
    return True
