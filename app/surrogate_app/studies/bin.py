"""A user's deleted studies. Each has a folder in `.bin`, named after the time of its deletion."""

import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from surrogate_app.studies.entries import Entry, entries_in, move_study, new_address

BIN = ".bin"
BIN_DAYS = 30
_DAY_SECONDS = 86_400


@dataclass(frozen=True)
class DeletedStudy:
    entry: Entry
    deleted: float

    @property
    def days_left(self) -> float:
        return BIN_DAYS - (time.time() - self.deleted) / _DAY_SECONDS


class Bin:
    def __init__(self, user_folder: Path, owner: str) -> None:
        self.folder, self._owner = user_folder / BIN, owner

    def contents(self) -> list[DeletedStudy]:
        """Return the deleted studies, the most recently deleted first."""
        found = [
            DeletedStudy(entry, int(stamp))
            for folder in self.folder.glob("*-*")
            if (stamp := folder.name.partition("-")[0]).isdecimal()
            for entry in entries_in(folder, self._owner)
        ]
        return sorted(found, key=lambda deleted: (-deleted.deleted, deleted.entry.name))

    def put(self, entry: Entry) -> None:
        folder = self.folder / f"{time.time():.0f}-{new_address()}"
        folder.mkdir(parents=True)
        try:
            (folder / entry.path.name).touch()
            move_study(entry, folder / entry.path.name)
        except BaseException:
            with suppress(OSError):
                folder.rmdir()
            raise

    def take_out(self, deleted: DeletedStudy, reserved: Path) -> None:
        move_study(deleted.entry, reserved)
        shutil.rmtree(deleted.entry.path.parent, ignore_errors=True)

    def erase(self, deleted: DeletedStudy) -> None:
        shutil.rmtree(deleted.entry.path.parent)

    def erase_expired(self) -> None:
        for deleted in self.contents():
            if deleted.days_left <= 0:
                # Another process may be erasing it too.
                with suppress(OSError):
                    self.erase(deleted)
