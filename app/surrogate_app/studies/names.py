"""The names of studies and users, and the file names that stand for them on any system."""

import re
from pathlib import Path
from urllib.parse import quote

from surrogate_core.base.errors import InputError

SUFFIX = ".study"
_LONGEST_NAME_BYTES = 200
_UNSAFE = re.compile(r'[%/\\:*?"<>|\x00-\x1f\x7f]|^\.')
# Windows takes these for devices, whatever follows a dot.
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


def checked_name(typed: str) -> str:
    """Return a tidied name that a user has typed. A blank one is refused."""
    if not any(character.isprintable() and not character.isspace() for character in typed):
        raise InputError("A study's name cannot be blank. Type a name for it.")
    return tidied_name(typed)


def tidied_name(name: str) -> str:
    """Return the name with single spaces, cut to fit in a file name."""
    name = " ".join(name.encode(errors="replace").decode().split())[:_LONGEST_NAME_BYTES]
    while len(file_name(name).encode()) > _LONGEST_NAME_BYTES:
        name = name[:-1]
    return name.rstrip() or "Study"


def file_name(name: str) -> str:
    """Return the file name of a study, from which `unquote` gives the name back."""
    return _escape_device(_UNSAFE.sub(lambda found: _escape(found[0]), name)) + SUFFIX


def user_folder(users: Path, user: str) -> Path:
    """Return a user's folder among those in `users`.

    Capitals are escaped too, as some file systems would take Ann and ann for one user.
    """
    quoted = quote(user, "@")
    name = re.sub(r"(%..)|[A-Z]|^\.|\.$", lambda found: found[1] or _escape(found[0]), quoted)
    if len(name) > _LONGEST_NAME_BYTES:
        raise InputError("This user name is too long. Choose a shorter one.")
    # Release 0.1 did not escape device names, and its folders stay in use.
    return users / (name if (users / name).is_dir() else _escape_device(name))


def _escape_device(name: str) -> str:
    return _escape(name[0]) + name[1:] if _DEVICE.match(name) else name


def _escape(character: str) -> str:
    return f"%{ord(character):02X}"
