"""Writing a file so that a failure leaves the old one whole."""

import os
import shutil
import stat
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from surrogate_core.base.errors import StorageError

_DESCRIPTOR_FOLDERS = ("/dev/fd", "/proc/self/fd")
_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
_MOST_LINKS = 40


def write_bytes(path: Path, contents: bytes, mode: int | None = None) -> None:
    """Replace a file atomically. See `replacing`."""
    with replacing(path, mode) as scratch:
        scratch.write_bytes(contents)


def write_text(path: Path, text: str, mode: int | None = None) -> None:
    """Replace a file atomically with UTF-8 text, whose line ends are left as they are."""
    write_bytes(path, text.encode(errors="replace"), mode)


@contextmanager
def replacing(path: Path, mode: int | None = None) -> Iterator[Path]:
    """Yield an empty scratch file, which takes the place of `path` if the block succeeds.

    A symbolic link is followed, and stays a link. The file keeps its owner and permissions,
    unless `mode` sets them. A device or a pipe cannot be replaced, so it is sent the finished
    contents. An `OSError` becomes a `StorageError`.
    """
    try:
        descriptor = _descriptor(path)
        if descriptor is not None or (path.exists() and not path.is_file()):
            with _streaming(path if descriptor is None else descriptor) as scratch:
                yield scratch
        else:
            with _swapping(Path(os.path.realpath(path)), mode) as scratch:
                yield scratch
    except BrokenPipeError:
        raise
    except OSError as error:
        raise StorageError(
            f"Cannot write {str(path)!r}: {error.strerror or error}. Check that its folder exists, "
            "is writable and has free space, and that no other program has the file open."
        ) from None


@contextmanager
def _swapping(target: Path, mode: int | None) -> Iterator[Path]:
    old = target.stat() if os.path.lexists(target) else None
    if old:
        # A rename would replace even a file that is marked read-only.
        os.close(os.open(target, os.O_WRONLY))
        mode = stat.S_IMODE(old.st_mode) if mode is None else mode
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        # A private file must never be readable, not even while it is being written.
        scratch.touch(0o666 if mode is None else 0o600, exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if old and hasattr(os, "chown"):
            for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
                with suppress(OSError):
                    os.chown(scratch, owner, group)
        if mode is not None:
            # Some network and FAT drives have no permissions to set.
            with suppress(OSError):
                scratch.chmod(mode)
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()
    _sync_folder(target.parent)


@contextmanager
def _streaming(target: Path | int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / "contents"
        scratch.touch()
        yield scratch
        is_named = isinstance(target, Path)
        with scratch.open("rb") as source, open(target, "wb", closefd=is_named) as stream:
            shutil.copyfileobj(source, stream)


def _descriptor(path: Path) -> int | None:
    """Return the open descriptor that a path such as /dev/stdout names, even through links.

    Its file must be written through the descriptor, as the shell may be appending to it.
    """
    for _ in range(_MOST_LINKS):
        if path.as_posix() in _STANDARD_STREAMS:
            return _STANDARD_STREAMS[path.as_posix()]
        if path.parent.as_posix() in _DESCRIPTOR_FOLDERS and path.name.isdecimal():
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _sync_folder(folder: Path) -> None:
    """Make the rename outlast a power cut, where the system can open a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
