import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

import surrogate_core as sc
from surrogate_app.studies.library import Library
from tests.app.serving.clients import (
    PATIENCE,
    ROOT,
    SURROGATE,
    Served,
    Tab,
    free_port,
    logged_in,
    token_in,
    visitor,
    wait_for_port,
)
from tests.app.serving.provider import oauth_provider

PASSWORDS = {"ann": "first word", "bob": "second word", "cy": "third word"}
NGINX = """
daemon off; master_process off; pid {folder}/nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}; proxy_temp_path {folder}; fastcgi_temp_path {folder};
    uwsgi_temp_path {folder}; scgi_temp_path {folder};
    server {{ listen 127.0.0.1:{port}; {location} }}
}}"""


def give_study(server, user, name):
    study = sc.Study(sc.Problem([sc.Real("secret_width", 0, 1)], [sc.Minimize("y")]))
    for x in (0.1, 0.5, 0.9):
        study.add({"secret_width": x}, {"y": x * x})
    return Library(server.folder, user).add(study, name)[0]


def assert_self_contained(page):
    assert "Surrogate Explorer" in page
    assert not re.search(r"https?:|//\w|<script|@import", page)


@pytest.fixture(scope="module")
def lab(tmp_path_factory, require_program):
    """Two processes with a login, behind nginx set up as the manual says."""
    folder, nginx = tmp_path_factory.mktemp("lab"), require_program("nginx", "/usr/sbin/nginx")
    (folder / "passwords.json").write_text(json.dumps(PASSWORDS))
    options = "--passwords", folder / "passwords.json", "--prefix", "lab", "--processes", 2
    manual = (ROOT / "docs" / "how-to" / "deployment.md").read_text(encoding="utf-8")
    with Served(folder, *options) as server:
        location = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1]
        location = location.replace("http://127.0.0.1:5006", server.url.removesuffix("/lab/"))
        port, settings = free_port(), folder / "nginx.conf"
        settings.write_text(NGINX.format(folder=folder, port=port, location=location))
        with subprocess.Popen([nginx, "-c", settings, "-e", folder / "nginx.log"]) as proxy:
            try:
                wait_for_port(port, proxy)
                server.url = f"http://127.0.0.1:{port}/lab/"
                server.login = lambda name: logged_in(server.url, name, PASSWORDS[name])
                yield server
            finally:
                proxy.kill()


def test_nothing_but_the_health_check_answers_without_a_login(lab):
    assert visitor().get(lab.url + "health").json() == {"status": "ok"}
    for http in (visitor(), logged_in(lab.url, "ann", "second word")):
        page = http.get(lab.url + "main?study=x")
        assert page.url.startswith(lab.url + "login")
        assert_self_contained(page.text)
    token = token_in(lab.login("ann").get(lab.url).text)
    with pytest.raises(InvalidStatus, match="403"):
        Tab(lab.url, token=token)


def test_a_login_leads_back_to_the_link_and_a_logout_ends_it(lab):
    http, form = visitor(), {"username": "ann", "password": PASSWORDS["ann"]}
    http.get(lab.url + "?example=branin")
    assert http.post(lab.url + "login", form).url == lab.url + "?example=branin"
    http.post(lab.url + "login", form | {"password": "wrong"})
    assert http.post(lab.url + "login", form).url == lab.url
    assert_self_contained(http.get(lab.url + "logout").text)
    assert http.get(lab.url).url.startswith(lab.url + "login")


def test_a_study_opens_for_its_owner_and_for_nobody_who_guesses(lab):
    give_study(lab, "ann", "Wing")
    with Tab(lab.url + "?study=Wing", lab.login("ann")) as tab:
        tab.see("secret_width")
    for guess in ("Wing (from ann)", "../ann/Wing"):
        with Tab(f"{lab.url}?study={guess}", lab.login("bob")) as tab:
            tab.see("You have no study called")
            tab.see("Forrester")
            assert "secret_width" not in tab.heard


def test_anothers_token_does_not_open_their_session(lab):
    give_study(lab, "ann", "Hull")
    token = token_in(lab.login("ann").get(lab.url + "?study=Hull").text)
    # Either process may answer: the one with Ann's session refuses, the other starts Bob's own.
    for _ in range(3):
        try:
            with Tab(lab.url, lab.login("bob"), token) as tab:
                tab.see("You have no study called")
        except ConnectionClosed as closed:
            assert closed.rcvd.code == 1008


def test_a_removed_user_is_refused_though_their_cookie_is_valid(lab):
    http = lab.login("cy")
    kept = {name: word for name, word in PASSWORDS.items() if name != "cy"}
    (lab.folder.parent / "passwords.json").write_text(json.dumps(kept))
    page = http.get(lab.url)
    assert page.url.startswith(lab.url + "login")
    assert "Your login has ended" in page.text


def test_a_logout_ends_the_cookie_in_every_process_and_no_other_login(lab):
    http, elsewhere, thief = lab.login("ann"), lab.login("ann"), visitor()
    thief.cookies.update(http.cookies)
    token = token_in(thief.get(lab.url).text)
    http.get(lab.url + "logout")
    for _ in range(4):
        assert thief.get(lab.url).url.startswith(lab.url + "login")
        with pytest.raises(InvalidStatus, match="403"):
            Tab(lab.url, thief, token)
    assert token_in(elsewhere.get(lab.url).text)


def test_two_tabs_and_another_writer_lose_nothing_and_see_each_other(lab):
    study, http = give_study(lab, "ann", "Mast"), lab.login("ann")
    url = lab.url + "?study=Mast&tab=problem"
    with Tab(url, http) as first, Tab(url, http) as second:
        for tab in (first, second):
            tab.see("3 done")
        with Tab(url, http) as watcher:
            for tab in (first, second):
                tab.click("Suggest next runs")
            study.add({"secret_width": 0.3}, {"y": 0.09})
            watcher.wait(lambda: "4 done" in watcher.heard and "8 pending" in watcher.heard)
    assert len({run.inputs["secret_width"] for run in study.runs}) == 12


def test_a_browser_that_is_still_drawing_the_page_misses_no_change(lab):
    with Tab(lab.url + "?tab=studies", lab.login("bob"), drawn=False) as tab:
        tab.click("New study")
        tab.see("Choose a file")


def test_oauth_gives_each_user_their_own_studies(tmp_path):
    with oauth_provider() as provider, Served(tmp_path, **provider.settings) as server:
        give_study(server, "ann@lab.example", "Wing")
        for user, text in (("ann", "secret_width"), ("bob", "You have no study called")):
            provider.user = f"{user}@lab.example"
            with Tab(server.url + "?study=Wing") as tab:
                tab.see(text)
        http, copy = visitor(), visitor()
        with Tab(server.url, http) as tab:
            copy.cookies.update(http.cookies)
            http.get(server.url + "logout")
            with pytest.raises(ConnectionClosed, match="login has ended"):
                tab.see("nothing more")
        assert copy.get(server.url, allow_redirects=False).status_code == 302
        provider.user = None
        refusal = visitor().get(server.url)
        assert refusal.status_code == 401
        assert "<b>" not in refusal.text
        assert_self_contained(refusal.text)


def test_the_procfile_serves_and_an_open_server_admits_a_proxy(tmp_path):
    kind, command = (ROOT / "Procfile").read_text().strip().split(": ", 1)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = {"PORT": str(free_port()), "PATH": path, "SURROGATE_OPEN": "1"}
    with Served(tmp_path, command=["sh", "-c", command], **settings) as server:
        assert (kind, server.url) == ("web", f"http://127.0.0.1:{settings['PORT']}/")
        with Tab(server.url, visitor(**{"X-Forwarded-For": "192.0.2.7"})) as tab:
            tab.see("Forrester")
        with Tab(server.url + "main?formula=" + "x+" * 1500) as tab:
            tab.see("This link is too long")
        with Tab(server.url + "?example=branin&seed=" + "9" * 1999) as tab:
            tab.see("seed")
            tab.see("Forrester")
        server.folder.rmdir()
        server.folder.touch()
        assert visitor().get(server.url + "health").status_code == 503
    assert "Traceback" not in server.log.read_text()


def test_a_bare_panel_serve_admits_only_its_own_machine(tmp_path, require_program):
    isolated = [require_program("unshare"), "--map-root-user", "--net"]
    path = f"{Path(require_program('ip', '/usr/sbin/ip')).parent}{os.pathsep}{os.environ['PATH']}"
    if subprocess.run([*isolated, "true"], capture_output=True, check=False).returncode:
        pytest.skip("this system does not allow network namespaces")
    done = subprocess.run(
        [*isolated, sys.executable, "-m", "tests.app.serving.stranger"],
        env=os.environ | {"SURROGATE_DATA_DIR": str(tmp_path), "PATH": path},
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=False,
        timeout=4 * PATIENCE,
    )
    assert done.returncode == 0, done.stderr
    assert [who for who, let_in in json.loads(done.stdout).items() if let_in] == ["this machine"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--address 0.0.0.0", "would let other machines in"),
        ("--passwords absent.json", "password file cannot be read"),
        ("", "Address already in use"),
    ],
)
def test_serve_refuses_to_start_with_a_reason(tmp_path, options, message):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        # The port is always a taken one, so that nothing can come to listen if a check fails.
        port = taken.getsockname()[1]
        command = [
            *SURROGATE,
            "serve",
            "--port",
            str(port),
            "--data-dir",
            tmp_path,
            *options.split(),
        ]
        done = subprocess.run(
            command, capture_output=True, text=True, check=False, timeout=PATIENCE
        )
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
