"""Making a backup."""

import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from surrogate_app.serving import environment
from surrogate_app.studies.backup.copying import Report, copy_file, copy_live_study, files_under
from surrogate_app.studies.backup.served import (
    MANIFEST,
    PASSWORDS,
    RECORD,
    SOLVERS,
    Served,
    Solver,
    read_served,
    solver_of,
    with_solvers,
    write_served,
)
from surrogate_app.studies.entries import copy_marks
from surrogate_app.studies.housekeeping import every_study
from surrogate_app.studies.names import SUFFIX
from surrogate_core.base.errors import InputError

_OUTPUT_KEYS = ("study", "folders")


def back_up(
    destination: Path, passwords: Path | None = None, *, run_folders: bool = False
) -> Report:
    """Copy the data folder, and the solvers and password file that its server has recorded."""
    root, report = environment.data_folder().absolute(), Report()
    if not root.is_dir():
        raise InputError(f"There is no folder {root}. Give the server's --data-dir.")
    recorded = read_served(root / RECORD)
    solvers = _present_solvers(recorded, report)
    passwords = passwords or (Path(recorded.passwords) if recorded.passwords else None)
    _make_empty(destination)
    copies = _copy_library(root, destination, report)
    for solver in solvers:
        _copy_solver(solver, destination, report, copies, run_folders)
    if not solvers:
        report.notes.append(
            "No solver's study is included, as no problem file is recorded in the data folder. "
            "To include one, give --problem FILE."
        )
    if passwords:
        with report.attempt(passwords):
            copy_file(passwords, destination / PASSWORDS)
    served = Served(solvers, str(passwords.absolute()) if passwords else "")
    write_served(destination / MANIFEST, served)
    return report


def _make_empty(destination: Path) -> None:
    try:
        destination.mkdir(mode=0o700, parents=True, exist_ok=True)
        if any(destination.iterdir()):
            raise InputError(f"{destination} is not empty. Choose a new folder for each backup.")
    except OSError as error:
        raise InputError(f"Cannot write in {destination}: {error.strerror}.") from None


def _present_solvers(recorded: Served, report: Report) -> tuple[Solver, ...]:
    """Read each problem file again, as it may name another study by now."""
    solvers = [solver_of(name, file) for name, file in environment.problem_files().items()]
    for solver in recorded.solvers:
        if any(solver.name == given.name or solver.file == given.file for given in solvers):
            continue
        try:
            solvers.append(solver_of(solver.name, Path(solver.file)))
        except InputError as error:
            report.notes.append(f"{error} Its study was looked for at {solver.study}.")
            solvers.append(solver)
    return with_solvers(recorded, solvers).solvers


def _copy_library(root: Path, destination: Path, report: Report) -> dict[Path, Path]:
    """Return the copy of each study. They are listed repeatedly, as one may move meanwhile."""
    tried: set[Path] = set()
    copies = {}
    while paths := [path for path in every_study(root) if path not in tried]:
        tried.update(paths)
        for path in paths:
            with report.attempt(path):
                try:
                    copy_live_study(path, destination / path.relative_to(root))
                except (InputError, OSError):
                    if path.exists():
                        raise
                else:
                    copy_marks(path, destination / path.relative_to(root))
                    copies[path] = destination / path.relative_to(root)
                    report.studies += 1
    return copies


def _copy_solver(
    solver: Solver, destination: Path, report: Report, copies: dict[Path, Path], run_folders: bool
) -> None:
    study, file, runs = Path(solver.study), Path(solver.file), Path(solver.runs)
    copy = destination / SOLVERS / (solver.name + SUFFIX)
    with report.attempt(study):
        if study in copies:
            # Two copies that are restored to one place must be the same.
            copy_file(copies[study], copy)
        elif study.exists() and study.stat().st_size:
            copy_live_study(study, copy)
            copies[study] = copy
            report.studies += 1
        else:
            report.notes.append(f"{solver.name} has not been run: there is no {study}.")
    with report.attempt(file):
        left_out = (
            runs,
            *copies,
            study,
            destination.absolute(),
            environment.data_folder().absolute(),
        )
        for path in _files_of(file, left_out) if file.exists() else ():
            copy_file(path, copy.with_suffix(".files") / path.relative_to(file.parent))
    if run_folders:
        for path in files_under(runs):
            with report.attempt(path):
                if path.exists():
                    copy_file(path, copy.with_suffix(".runs") / path.relative_to(runs))
    elif runs.is_dir():
        report.notes.append(f"The working folders in {runs} are left out without --run-folders.")


def _files_of(problem_file: Path, left_out: tuple[Path, ...]) -> list[Path]:
    """Return a problem file, and the files in or below its folder that it names.

    A Python script brings the modules beside it, which it may import.
    """
    here, found = problem_file.parent, {problem_file}
    for text in _texts_in(problem_file):
        text = re.sub(r"\{here\}[/\\]", "", text)
        for word in {text, *re.split(r"""[\s"'=:;<>|&]+""", text)}:
            for name in (word, word.replace(".", "/") + ".py"):
                path = Path(os.path.normpath(here / name))
                if here in path.parents and os.path.exists(path):  # noqa: PTH110
                    found.update(files_under(path))
                    found.update(path.parent.glob("*.py") if path.suffix == ".py" else ())
    # A data folder that holds the problem file excludes nothing beside it.
    skipped = [place for place in left_out if not here.is_relative_to(place)]
    return sorted(path for path in found if not any(map(path.is_relative_to, skipped)))


def _texts_in(problem_file: Path) -> Iterator[str]:
    content = problem_file.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        settings = tomllib.loads(content.decode(encoding))
    except ValueError:
        return
    pending: list[Any] = [value for key, value in settings.items() if key not in _OUTPUT_KEYS]
    while pending:
        value = pending.pop()
        if isinstance(value, str):
            yield value
        elif isinstance(value, dict | list):
            pending += value.values() if isinstance(value, dict) else value
