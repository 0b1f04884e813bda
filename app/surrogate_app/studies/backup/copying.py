"""Copying studies and other files with their dates, and reporting what could not be copied."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from surrogate_core.base.errors import InputError
from surrogate_core.base.files import replacing
from surrogate_core.study import Study


@dataclass
class Report:
    """How many studies were copied, what was not, and what else the operator should know."""

    studies: int = 0
    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def attempt(self, what: object) -> Iterator[None]:
        """Record a failure of the block, and carry on after it."""
        try:
            yield
        except (InputError, OSError) as error:
            self.failures.append(f"{what}: {error}")


def copy_live_study(path: Path, copy: Path) -> None:
    """Copy a study as it stands between two changes, while others may be writing to it."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    status = path.stat()
    Study.open(path, read_only=True).backup(copy)
    os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))


def copy_file(path: Path, copy: Path) -> None:
    """Copy a file with its date and permissions. An interrupted copy leaves nothing behind."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    with replacing(copy, path.stat().st_mode & 0o777) as scratch:
        shutil.copyfile(path, scratch)
    shutil.copystat(path, copy)


def files_under(path: Path) -> list[Path]:
    """Return the files in a folder and its subfolders, or the file itself."""
    return [found for found in (path, *sorted(path.rglob("*"))) if found.is_file()]
