"""The server's record of who is logged in, without which a cookie is worth nothing.

Each login is an empty file in the data folder, so every process sees it and it outlasts a restart.
The file's name depends on the browser's secret and on the user's password, and reveals neither.
"""

import hashlib
import hmac
import json
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from surrogate_app.serving import environment
from surrogate_app.serving.passwords import Credential


class Login(NamedTuple):
    """`secret` is known only to one browser."""

    user: str
    secret: str


def start_login(login: Login, credential: Credential) -> None:
    environment.data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    _folder().mkdir(mode=0o700, exist_ok=True)
    _record(login, credential).touch()


def is_live(login: Login, credential: Credential | None) -> bool:
    """Return whether the login was made with the user's present credential, and has not ended."""
    if credential is not None and _record(login, credential).exists():
        return True
    # Otherwise it would come back to life if the old password were put back.
    with suppress(OSError):
        end_login(login.secret)
    return False


def end_login(secret: str) -> None:
    for record in _folder().glob(f"{_digest(secret, None)}-*"):
        record.unlink(missing_ok=True)


def end_logins_older_than(days: float) -> None:
    for record in _folder().glob("*-*"):
        with suppress(OSError):
            if record.stat().st_mtime < time.time() - 86_400 * days:
                record.unlink()


def _folder() -> Path:
    return environment.data_folder() / ".logins"


def _record(login: Login, credential: Credential) -> Path:
    user, secret = login
    return _folder() / f"{_digest(secret, None)}-{_digest(secret, [user, credential])}"


def _digest(secret: str, facts: object) -> str:
    message = json.dumps(facts, sort_keys=True)
    return hmac.new(secret.encode(), message.encode(), hashlib.sha256).hexdigest()[:32]
