"""The folder of named studies."""

import os
import tempfile
from itertools import count
from pathlib import Path
from urllib.parse import quote, unquote

from surrogate_core.errors import InputError
from surrogate_core.study import Study
from surrogate_core.study.problem_file import read_problem_file

SUFFIX = ".study"
_LONGEST_STEM = 200


def data_folder() -> Path:
    return Path(os.environ.get("SURROGATE_DATA_DIR") or Path.home() / "surrogate-studies")


def problem_files() -> dict[str, Path]:
    """The solvers that the operator allows, by the name under which their studies are listed."""
    listed = os.environ.get("SURROGATE_PROBLEMS", "").split(os.pathsep)
    paths = [Path(path).absolute() for path in dict.fromkeys(listed) if path]
    names = [path.name for path in paths]
    return {
        f"{path.parent.name}/{path.name}" if names.count(path.name) > 1 else path.name: path
        for path in paths
    }


class Library:
    """A study's name is its file's, escaped so that no name can leave the folder."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or data_folder()
        self.problem_files = problem_files()

    def names(self) -> list[str]:
        """Most recently changed first."""
        paths = sorted(self.folder.glob(f"*{SUFFIX}"), key=lambda path: -path.stat().st_mtime)
        return [*self.problem_files, *(unquote(path.stem) for path in paths)]

    def open(self, name: str) -> Study:
        if name in self.problem_files:
            path = read_problem_file(self.problem_files[name]).study
            if not path.is_file():
                raise InputError(f"{name} has not been run yet. Start it under Optimise, Solver.")
            return Study.open(path)
        if name not in self.names():
            raise InputError(f"There is no study called {name[:80]!r}. Choose one from the list.")
        return Study.open(self._path(name))

    def add(self, study: Study, name: str) -> tuple[Study, str]:
        """Save a copy under `name`, numbered if that is taken. Returns the copy and its name."""
        name = self._reserve(name)
        try:
            study.backup(self._path(name))
            return Study.open(self._path(name)), name
        except BaseException:
            self._path(name).unlink()
            raise

    def add_upload(self, content: bytes, filename: str) -> tuple[Study, str]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"upload{SUFFIX}"
            path.write_bytes(content)
            return self.add(Study.open(path, read_only=True), filename.removesuffix(SUFFIX))

    def _path(self, name: str) -> Path:
        return self.folder / (_stem(name) + SUFFIX)

    def _reserve(self, wanted: str) -> str:
        wanted = wanted.strip() or "Study"
        wanted += " (copy)" * (wanted in self.problem_files)
        while len(_stem(wanted)) > _LONGEST_STEM:
            wanted = wanted[: len(wanted) * 3 // 4]
        for number in count(1):
            name = wanted if number == 1 else f"{wanted} ({number})"
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                self._path(name).touch(exist_ok=False)
            except OSError as error:
                if not self._path(name).exists():
                    raise InputError(f"Cannot save in {self.folder}: {error.strerror}.") from None
            else:
                break
        return name


def _stem(name: str) -> str:
    return quote(name, safe=" ()").replace(".", "%2E")


def study_bytes(study: Study) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"copy{SUFFIX}"
        study.backup(path)
        return path.read_bytes()
