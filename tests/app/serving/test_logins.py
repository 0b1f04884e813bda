"""Logins under a bare `panel serve`. test_server.py has them under `surrogate serve`."""

import json
import re

import pytest
from bokeh.util.token import generate_jwt_token, generate_session_id
from websockets.exceptions import ConnectionClosed

from surrogate_app.serving.passwords import hash_password, read_passwords, write_passwords
from surrogate_app.studies.library import Library
from tests.app.serving.clients import Tab, logged_in, visitor
from tests.app.studies.saved import saved
from tests.browser.driving import Server

PLAIN = dict.fromkeys(["out", "changed", "removed", "guessed"], "word") | {"plain": " word "}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    passwords = folder / "passwords.json"
    write_passwords(passwords, PLAIN | {"hashed": hash_password(" word ")})
    with Server(folder, PANEL_BASIC_AUTH=str(passwords), PANEL_COOKIE_SECRET="test") as server:
        server.passwords, server.login = passwords, server.url.replace("/main", "/login")
        yield server


def is_admitted(lab, http):
    return http.get(lab.url, allow_redirects=False).status_code == 200


@pytest.mark.parametrize("name", ["hashed", "plain"])
def test_a_password_must_match_with_the_spaces_at_its_ends(lab, name):
    assert is_admitted(lab, logged_in(lab.url, name, " word "))
    assert not is_admitted(lab, logged_in(lab.url, name, "word"))


def test_a_stored_hash_is_not_a_password(lab):
    stored = read_passwords(lab.passwords)["hashed"]
    for guess in (stored["hash"], json.dumps(stored)):
        assert not is_admitted(lab, logged_in(lab.url, "hashed", guess))


def test_the_login_and_logout_pages_name_no_other_host(lab):
    for url in (lab.url, lab.url.replace("/main", "/logout")):
        page = visitor().get(url).text
        assert "Surrogate Explorer" in page
        assert not re.search(r"https?:|//\w|<script|@import", page)


def test_a_session_that_its_websocket_creates_names_no_other_host(lab):
    """This is what a browser gets if the session made for its page has expired."""
    token = generate_jwt_token(generate_session_id(), signed=False)
    with Tab(lab.url, logged_in(lab.url, "plain", " word "), token) as tab:
        for text in ("Upload a table", "Forrester", "loading.css"):
            tab.see(text)
    assert re.findall(r'"url": "(?:https?:)?//[^"]*', tab.heard) == []


@pytest.mark.parametrize("name", ["out", "changed", "removed"])
def test_an_ended_login_can_neither_edit_in_an_open_tab_nor_open_another(lab, name):
    study = saved(Library(lab.folder, name), "Wing")
    http, copy, before = logged_in(lab.url, name, "word"), visitor(), read_passwords(lab.passwords)
    copy.cookies.update(http.cookies)
    with Tab(lab.url + "?study=Wing&tab=problem", http) as tab:
        tab.see("1 done")
        if name == "out":
            http.get(lab.url.replace("/main", "/logout"))
        else:
            others = {user: word for user, word in before.items() if user != name}
            write_passwords(lab.passwords, others | ({name: "new"} if name == "changed" else {}))
        with pytest.raises(ConnectionClosed, match="login has ended"):
            tab.click("Suggest next runs")
            tab.see("4 pending")
    write_passwords(lab.passwords, before)
    assert is_admitted(lab, logged_in(lab.url, name, "word"))
    assert (is_admitted(lab, copy), len(study.runs)) == (False, 1)


def test_while_the_password_file_is_missing_nobody_gets_in_and_no_login_is_lost(lab):
    http, content = logged_in(lab.url, "plain", " word "), lab.passwords.read_text()
    lab.passwords.unlink()
    try:
        assert not is_admitted(lab, http)
        answer = visitor().post(lab.login, {"username": "eve", "password": str(lab.passwords)})
        assert (answer.status_code, "cannot be read" in answer.text) == (503, True)
    finally:
        lab.passwords.write_text(content)
    assert is_admitted(lab, http)


def test_repeated_wrong_guesses_wait_and_the_right_password_still_works(lab):
    form = {"username": "guessed", "password": "wrong"}
    answers = [visitor().post(lab.login, form, allow_redirects=False) for _ in range(5)]
    # The fourth and fifth turns come 0.5 s and 1.5 s after the third, however fast the machine is.
    assert sum(answer.elapsed.total_seconds() for answer in answers[2:]) >= 1.4
    assert is_admitted(lab, logged_in(lab.url, "guessed", "word"))


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/main?study=a%20b&tab=runs",) * 2, ("//elsewhere.invalid", "/"), ("/\\elsewhere", "/")],
)
def test_a_login_leads_only_to_this_server(lab, wanted, reached):
    form = {"username": "plain", "password": " word ", "next": wanted}
    assert visitor().post(lab.login, form, allow_redirects=False).headers["Location"] == reached
