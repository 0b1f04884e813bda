import hashlib
import io
import json
import sys
from pathlib import Path

import pytest

from surrogate_app.serving.passwords import password_matches, read_passwords

FILE = Path("passwords.json")


@pytest.fixture
def user(surrogate, monkeypatch):
    def run(action, name, typed=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
        return surrogate(["user", action, name, "--passwords", str(FILE)])

    return run


def test_a_password_is_stored_as_a_salted_scrypt_hash_with_its_spaces(user):
    assert [user("add", name, " sécret \r\n").status for name in ("ann", "bob")] == [0, 0]
    ann, bob = read_passwords(FILE).values()
    cost = {key: ann[key] for key in "nrp"}
    expected = hashlib.scrypt(
        " sécret ".encode(), salt=bytes.fromhex(ann["salt"]), maxmem=2**27, dklen=32, **cost
    )
    assert ann["hash"] == expected.hex() != bob["hash"]
    assert "cret" not in FILE.read_text()
    assert FILE.stat().st_mode & 0o077 == 0
    assert [password_matches(guess, ann) for guess in (" sécret ", "sécret")] == [True, False]


def test_a_plain_file_keeps_its_other_users(user, surrogate):
    FILE.write_text(json.dumps({"ann": "first", "bob": "second", "cy": "third"}))
    assert (user("password", "ann", "new\n").status, user("remove", "cy").status) == (0, 0)
    assert surrogate(f"user list --passwords {FILE}").out == "ann\thashed\nbob\tplain\n"
    listed = read_passwords(FILE)
    assert password_matches("new", listed["ann"]) and password_matches("second", listed["bob"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("add", "ann", "word"), "already in"),
        (("add", "bob", "\n"), "password is empty"),
        (("add", "bob, cy", "word"), "cannot be a user's name"),
        (("add", "*", "word"), "cannot be a user's name"),
        (("add", "bob ", "word"), "cannot be a user's name"),
        (("password", "bob", "word"), "no user called 'bob'"),
        (("remove", "Ann"), "no user called 'Ann'"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(user, arguments, message):
    FILE.write_text('{"ann": "first"}')
    outcome = user(*arguments)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert FILE.read_text() == '{"ann": "first"}'


@pytest.mark.parametrize("text", ['{"ann": "first",', '["ann"]', '{"ann": {"hash": "00"}}'])
def test_a_malformed_file_is_not_overwritten(user, text):
    FILE.write_text(text)
    assert (user("add", "bob", "word").status, FILE.read_text()) == (2, text)
