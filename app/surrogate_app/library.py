"""The folder of named studies."""

import os
import tempfile
from itertools import count
from pathlib import Path
from urllib.parse import quote, unquote

from surrogate_core.errors import InputError
from surrogate_core.study import Study

SUFFIX = ".study"
_LONGEST_STEM = 200


def data_folder() -> Path:
    return Path(os.environ.get("SURROGATE_DATA_DIR") or Path.home() / "surrogate-studies")


class Library:
    """A study's name is its file's, escaped so that no name can leave the folder."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or data_folder()

    def names(self) -> list[str]:
        """Most recently changed first."""
        paths = sorted(self.folder.glob(f"*{SUFFIX}"), key=lambda path: -path.stat().st_mtime)
        return [unquote(path.stem) for path in paths]

    def open(self, name: str) -> Study:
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
