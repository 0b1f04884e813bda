"""The users whom the running server knows, according to Panel's settings."""

import os
from pathlib import Path

import panel as pn

from surrogate_app.serving.passwords import Credential, read_passwords

_known_files: set[str] = set()


def password_file() -> Path | None:
    """Return the password file, or None under OAuth, one shared password or no login.

    Panel takes the path of a missing file for a shared password. Here it stays a path.
    """
    setting = pn.config.basic_auth
    if not isinstance(setting, str) or pn.config.oauth_provider:
        return None
    if setting in _known_files or setting.endswith(".json") or os.path.isfile(setting):  # noqa: PTH113
        _known_files.add(setting)
        return Path(setting).absolute()
    return None


def known_users() -> set[str] | None:
    """Return everybody who can log in, or None if the server has no list."""
    path = password_file()
    return set(read_passwords(path)) if path else None


def credential_of(user: str) -> Credential | None:
    """Return what the user logs in with, or None for an unknown user. Under OAuth it is empty."""
    if path := password_file():
        return read_passwords(path).get(user)
    return "" if pn.config.oauth_provider else pn.config.basic_auth
