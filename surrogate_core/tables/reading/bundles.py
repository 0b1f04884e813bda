"""The files that come with a table: those in its folder, or in the ZIP archive that holds it."""

import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePosixPath

from surrogate_core.base.errors import InputError
from surrogate_core.tables.values.layout import MAX_BYTES, MAX_UNPACKED_BYTES

TABLE_ENDING = re.compile(r".*\.(csv|tsv|txt|dat|out|prn|xy|xlsx?|ods)", re.IGNORECASE)
MAX_FILES = 20_000

_MAIN = re.compile(r"runs|designs?|doe|plan|param(eter)?s|inputs|index|table", re.IGNORECASE)
_SETTING = re.compile(r"([^\W\d_]\w*?)=([-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|[^\W\d_]+)")
_OFFICE_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}


@dataclass(frozen=True)
class Files:
    """`names` are the files of a bundle. `read` gives one's bytes, or None if there is none."""

    read: Callable[[str], bytes | None]
    names: tuple[str, ...] = ()

    def find(self, name: str) -> bytes | None:
        """Read the file that a cell names. In a bundle, its folder or its ending may be missing."""
        path = PurePosixPath(name.replace("\\", "/"))
        if not self.names:
            return self.read(str(path))
        found = next(filter(None, map(self._by_ending.get, _endings(path))), None)
        return self.read(found) if found else None

    @cached_property
    def _by_ending(self) -> dict[str, str]:
        pairs = [(end, name) for name in self.names for end in _endings(PurePosixPath(name))]
        pairs += [(PurePosixPath(name).stem, name) for name in self.names]
        counts = Counter(end for end, _ in pairs)
        return {end: name for end, name in pairs if counts[end] == 1}


def files_beside(table: Path) -> Files:
    def read(name: str) -> bytes | None:
        try:
            path = table.parent / name
            return (
                path.read_bytes() if path.is_file() and path.stat().st_size <= MAX_BYTES else None
            )
        except (OSError, ValueError):
            return None

    return Files(read)


def bundle_in(source: Path | bytes) -> Files | None:
    """Return the tables in a folder or an archive, if it is one and has several."""
    if isinstance(source, Path):
        paths = islice(source.rglob("*"), 10 * MAX_FILES) if source.is_dir() else ()
        names = [path.relative_to(source).as_posix() for path in paths]
        read = files_beside(source / "table").read
    elif source.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(source)):
        names, read = _unzipped(source)
    else:
        return None
    hidden = re.compile(r"(^|/)(\.|~\$|__MACOSX)|(^|/)read ?me[^/]*$", re.IGNORECASE)
    tables = [name for name in names if TABLE_ENDING.fullmatch(name) and not hidden.search(name)]
    if len(tables) > MAX_FILES:
        raise InputError(f"There are {len(tables):,} files; the limit is {MAX_FILES:,}.")
    return Files(read, tuple(sorted(tables, key=_natural))) if len(tables) > 1 else None


def table_of_runs(files: Files) -> tuple[bytes, Files]:
    """Return a bundle's table, and its other files. Without a table, their names make one."""
    names = sorted(files.names, key=lambda name: name.count("/"))
    patterns = Counter(map(pattern_of, names))
    odd = [name for name in names if patterns[pattern_of(name)] == 1 and "=" not in name]
    main = [name for name in odd if _MAIN.fullmatch(PurePosixPath(name).stem)]
    stems = [PurePosixPath(name).stem.encode() for name in names]
    main = main or (odd if len(odd) == 1 else [])
    main = main or [
        name
        for name in odd[:50]
        if 2 * sum(map((files.read(name) or b"")[:100_000].__contains__, stems)) >= len(stems)
    ]
    if not main:
        return _from_names(files.names), files
    others = tuple(name for name in files.names if name != main[0])
    return files.read(main[0]) or b"", Files(files.read, others)


def pattern_of(name: str) -> str:
    """Return what the names of one series of files share."""
    return re.sub(r"\d+", "#", name)


def number_in(name: str) -> int | None:
    """Return the last whole number in a file's name or folders."""
    found = re.findall(r"\d{1,18}", name.rpartition(".")[0] or name)
    return int(found[-1]) if found else None


def _from_names(names: tuple[str, ...]) -> bytes:
    """Return a table of the settings in names such as `k=1.5_z=0.2.csv`, or else of run IDs."""
    rows = [dict(_SETTING.findall(name.rpartition(".")[0])) | {"file": name} for name in names]
    if all(len(row) == 1 for row in rows) and None not in map(number_in, names):
        rows = [{"run_id": number} for number in dict.fromkeys(map(number_in, names))]
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue().encode()


def _unzipped(source: bytes) -> tuple[list[str], Callable[[str], bytes | None]]:
    def read(name: str) -> bytes:
        try:
            with archive.open(name) as member:
                return member.read(MAX_BYTES + 1)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
            raise InputError(f"Cannot unpack {name}: {error}. Make the archive again.") from None

    try:
        archive = zipfile.ZipFile(io.BytesIO(source))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return [], read
    if _OFFICE_PARTS & set(archive.namelist()):
        return [], read
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The archive unpacks to {size / 1e6:,.0f} MB; the limit is "
            f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Leave out what is not needed."
        )
    return archive.namelist(), read


def _endings(path: PurePosixPath) -> list[str]:
    return ["/".join(path.parts[start:]) for start in range(len(path.parts))]


def _natural(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
