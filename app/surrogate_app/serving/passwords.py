"""The password file: a JSON object that gives each user a plain password or a salted hash.

A hash is an object and not a string, so nothing can take it for the password itself.
"""

import hashlib
import hmac
import json
import secrets
from functools import lru_cache
from pathlib import Path
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.base.files import write_text

Credential = str | dict[str, Any]

# scrypt's cost, block size and parallelism. One hash takes 32 MB.
_COST = {"n": 2**15, "r": 8, "p": 3}
_MOST_BYTES = 2**28
_DECOY: Credential = {"method": "scrypt", **_COST, "salt": "00" * 16, "hash": "00" * 32}


def read_passwords(path: Path) -> dict[str, Credential]:
    try:
        return dict(_parse(path.read_bytes()))
    except OSError as error:
        raise InputError(f"The password file cannot be read: {error.strerror}.") from None


# The server reads the file for every message from a tab.
@lru_cache(maxsize=1)
def _parse(content: bytes) -> dict[str, Credential]:
    try:
        listed = json.loads(content)
        if all(name and _is_credential(credential) for name, credential in listed.items()):
            return listed
    except (ValueError, AttributeError, KeyError, TypeError):
        pass
    raise InputError(
        'The password file must be JSON, as in {"name": "password"}, with no blanks. '
        "Correct it, or make a new one with `surrogate user add`."
    )


def write_passwords(path: Path, credentials: dict[str, Credential]) -> None:
    """Replace the file. A new one can be read only by its owner."""
    lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in credentials.items()]
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n", None if path.exists() else 0o600)


def hash_password(password: str) -> Credential:
    salt = secrets.token_hex(16)
    return {"method": "scrypt", **_COST, "salt": salt, "hash": _scrypt(password, salt, _COST)}


def password_matches(password: str, credential: Credential | None) -> bool:
    """Check a password. An unknown user has no credential, and takes as long to be refused."""
    hashed = credential if isinstance(credential, dict) else _DECOY
    assert isinstance(hashed, dict)
    found = _scrypt(password, hashed["salt"], hashed)
    if isinstance(credential, str):
        return hmac.compare_digest(_encode(password), _encode(credential))
    return credential is not None and hmac.compare_digest(found, hashed["hash"])


def _scrypt(password: str, salt: str, cost: dict[str, Any]) -> str:
    n, r, p = cost["n"], cost["r"], cost["p"]
    return hashlib.scrypt(
        _encode(password), salt=bytes.fromhex(salt), n=n, r=r, p=p, maxmem=_MOST_BYTES, dklen=32
    ).hex()


def _encode(password: str) -> bytes:
    return password.encode(errors="surrogatepass")


def _is_credential(value: Any) -> bool:
    if isinstance(value, str):
        return bool(value)
    n, r, p = value["n"], value["r"], value["p"]
    return (
        value["method"] == "scrypt"
        and all(type(number) is int and number > 0 for number in (n, r, p))
        and (n > 1 and n.bit_count() == 1 and 256 * r * (n + p) <= _MOST_BYTES)
        and bool(bytes.fromhex(value["salt"]) and bytes.fromhex(value["hash"]))
    )
