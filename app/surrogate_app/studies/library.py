"""The studies that one user can open: their own, those shared with them, and the solvers'.

Without a login, studies are in the data folder itself; with one, in `users/<name>`. A study's
name is its file's. Small files beside it mark it as archived, expiring or shared. A name from a
URL or a form is looked up among the files that the user may see, and never made into a path.
"""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from urllib.parse import quote, unquote

from surrogate_app.serving import environment
from surrogate_app.studies.examples import example_of
from surrogate_core.base.errors import InputError
from surrogate_core.study import Study
from surrogate_core.study.problem_file import read_problem_file
from surrogate_core.study.validate_upload import validate_upload

SUFFIX = ".study"
MARKS = ARCHIVED, EXPIRES, READERS = ".archived", ".expires", ".readers"
USERS = "users"
EVERYONE = "*"
_LONGEST_STEM = 200
_UNSAFE = re.compile(r'[%/\\:*?"<>|\x00-\x1f\x7f]|^\.')


class StudyGoneError(InputError):
    """A tab's study is no longer where it was, or no longer the user's to see."""


@dataclass(frozen=True)
class Entry:
    """One of the user's own studies."""

    name: str
    path: Path
    size: int
    changed: float

    @property
    def archived(self) -> bool:
        return self.path.with_suffix(ARCHIVED).exists()

    @property
    def expires(self) -> bool:
        return self.path.with_suffix(EXPIRES).exists()

    @property
    def readers(self) -> list[str]:
        return _readers(self.path)


class Library:
    def __init__(self, root: Path | None = None, user: str = "") -> None:
        self.root, self.user = (root or environment.data_folder()).absolute(), user
        self.folder = self.root / USERS / _folder_name(user) if user else self.root
        self.problem_files = environment.problem_files()
        self.quota = environment.quota_bytes()

    def entries(self) -> dict[str, Entry]:
        """The user's own, archived ones included, most recently changed first."""
        found = []
        for path in self.folder.glob(f"?*{SUFFIX}"):
            with suppress(OSError):
                if (status := path.stat()).st_size:
                    found.append(Entry(unquote(path.stem), path, status.st_size, status.st_mtime))
        return {one.name: one for one in sorted(found, key=lambda one: -one.changed)}

    def shared(self) -> dict[str, Path]:
        """Other users' studies that this one may read."""
        marks = sorted(self.root.glob(f"{USERS}/*/*{READERS}")) if self.user else []
        return {
            f"{unquote(path.stem)} (from {unquote(path.parent.name)})": path
            for path in (mark.with_suffix(SUFFIX) for mark in marks)
            if path.parent != self.folder and self._may_read(path)
        }

    def names(self) -> list[str]:
        """Everything that can be opened, but for the archive."""
        own = [name for name, entry in self.entries().items() if not entry.archived]
        return list(dict.fromkeys([*self.problem_files, *own, *self.shared()]))

    def open(self, name: str) -> Study:
        if name in self.problem_files:
            path = read_problem_file(self.problem_files[name]).study
            if not path.is_file():
                raise InputError(f"{name} has not been run yet. Start it under Optimise, Solver.")
            return Study.open(path)
        if name not in self.entries() and (theirs := self.shared().get(name)):
            return Study.open(theirs, read_only=True)
        return Study.open(self._own(name))

    def is_anothers(self, study: Study) -> bool:
        folder = study.path.parent if study.path else self.folder
        return folder != self.folder and folder.parent == self.root / USERS

    def check_still_has(self, study: Study) -> None:
        path = study.path
        if path and not (self._may_read(path) if self.is_anothers(study) else path.exists()):
            raise StudyGoneError("The study has been renamed or deleted, or is no longer shared.")

    def check_can_grow(self, study: Study) -> None:
        """A solver's study is the operator's, and counts towards no user's quota."""
        self.check_still_has(study)
        if study.path and study.path.parent == self.folder:
            self._check_room()

    def add(self, study: Study, name: str, *, expires: bool = False) -> tuple[Study, str]:
        """Save a copy under `name`, numbered if that is taken. Returns the copy and its name."""
        self._check_room()
        with self._saving():
            name, path = next(filter(None, (self._reserve(name, number) for number in count(1))))
            try:
                study.backup(path)
                self._check_room()
                _mark(path, EXPIRES, expires)
            except BaseException:
                remove_study(path)
                raise
        return Study.open(path), name

    def add_upload(self, content: bytes, filename: str) -> tuple[Study, str]:
        self._check_room(len(content))
        name = _tidied(filename.removesuffix(SUFFIX))
        with self._saving(), tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / _file_name(name)
            # Bytes 18 and 19 choose the journal, and a write-ahead log fails on a network drive.
            path.write_bytes(content[:18] + b"\x01\x01" + content[20:])
            study = validate_upload(path)
            example_of(study.info)
            return self.add(study, name)

    def rename(self, name: str, wanted: str) -> str:
        """Returns the new name. A renamed example no longer expires."""
        old = self._own(name)
        if _tidied(wanted) == name:
            self.keep(name)
            return name
        with self._saving():
            if not (reserved := self._reserve(wanted, 1)):
                raise InputError(f"There is a study called {wanted[:80]!r}. Choose another name.")
            name, new = reserved
            try:
                # A write in progress would lose its journal. Windows moves no open file anyway.
                with nullcontext() if os.name == "nt" else Study.open(old).change(""):
                    old.replace(new)
            except BaseException:
                if old.exists():
                    new.unlink()
                raise
            for suffix in (ARCHIVED, READERS):
                with suppress(FileNotFoundError):
                    old.with_suffix(suffix).replace(new.with_suffix(suffix))
            _mark(old, EXPIRES, False)
        return name

    def keep(self, name: str) -> None:
        """Stop the copy of an example from expiring."""
        with self._saving():
            _mark(self._own(name), EXPIRES, False)

    def archive(self, name: str, archived: bool = True) -> None:
        """Take a study out of the menu, or put it back."""
        self.keep(name)
        with self._saving():
            _mark(self._own(name), ARCHIVED, archived)

    def share(self, name: str, readers: Iterable[str]) -> None:
        """Let exactly these users, or `EVERYONE`, read a study."""
        if not self.user:
            raise InputError("Sharing needs a login. Without one, everybody has the same studies.")
        self.keep(name)
        listed = "\n".join(dict.fromkeys(filter(None, map(str.strip, readers))))
        with self._saving():
            _mark(self._own(name), READERS, bool(listed), listed)

    def delete(self, name: str) -> None:
        with self._saving():
            remove_study(self._own(name))

    def _own(self, name: str) -> Path:
        if entry := self.entries().get(name):
            return entry.path
        raise InputError(f"You have no study called {name[:80]!r}. Choose one from the list.")

    def _check_room(self, more: int = 0) -> None:
        if sum(entry.size for entry in self.entries().values()) + more > self.quota:
            raise InputError(
                f"That does not fit in your {self.quota / 1e6:g} MB on this server. Download and "
                "delete some studies under Data, Studies."
            )

    def _may_read(self, path: Path) -> bool:
        return bool({self.user, EVERYONE} & set(_readers(path))) and path.exists()

    def _reserve(self, wanted: str, number: int) -> tuple[str, Path] | None:
        """An empty file holds a name against other tabs and processes."""
        name = _tidied(wanted) + f" ({number})" * (number > 1)
        if name in self.problem_files:
            return None
        path = self.folder / _file_name(name)
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            return None
        _remove_marks(path)
        return name, path

    @contextmanager
    def _saving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"The server cannot save studies: {error.strerror}.") from None


def remove_study(path: Path) -> None:
    _remove_marks(path)
    path.unlink(missing_ok=True)
    path.with_name(path.name + "-journal").unlink(missing_ok=True)


def study_bytes(study: Study) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"copy{SUFFIX}"
        study.backup(path)
        return path.read_bytes()


def _mark(path: Path, suffix: str, present: bool, text: str = "") -> None:
    if present:
        path.with_suffix(suffix).write_text(text, encoding="utf-8", errors="replace")
    else:
        path.with_suffix(suffix).unlink(missing_ok=True)


def _remove_marks(path: Path) -> None:
    for suffix in MARKS:
        _mark(path, suffix, False)


def _readers(path: Path) -> list[str]:
    try:
        return path.with_suffix(READERS).read_text(encoding="utf-8").split("\n")
    except (OSError, ValueError):
        return []


def _tidied(name: str) -> str:
    name = " ".join(name[:_LONGEST_STEM].encode(errors="replace").decode().split())
    while len(_file_name(name).encode()) > _LONGEST_STEM:
        name = name[:-1].rstrip()
    return name or "Study"


def _file_name(name: str) -> str:
    return _UNSAFE.sub(_escaped, name) + SUFFIX


def _folder_name(user: str) -> str:
    """Capitals are escaped too, as some file systems would take Ann and ann for one user."""
    name = re.sub(r"(%..)|[A-Z]|^\.|\.$", lambda one: one[1] or _escaped(one), quote(user, "@"))
    if len(name) > _LONGEST_STEM:
        raise InputError("This user name is too long. Log in with a shorter one.")
    return name


def _escaped(character: re.Match[str]) -> str:
    return f"%{ord(character[0]):02X}"
