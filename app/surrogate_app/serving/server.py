"""Panel's server, with the dashboard's login pages, health check and limits."""

import argparse
import os
import secrets
import socket
import tempfile
import threading
import webbrowser
from importlib import import_module
from pathlib import Path
from typing import Any

import panel as pn
from panel.command.serve import Serve
from tornado.ioloop import PeriodicCallback
from tornado.process import task_id
from tornado.web import RequestHandler

from surrogate_app.serving import environment
from surrogate_app.serving.access import is_loopback
from surrogate_app.serving.panel_auth import install_logins
from surrogate_app.serving.passwords import read_passwords
from surrogate_core.base.errors import InputError
from surrogate_core.base.files import write_text

_MAIN = Path(__file__).parent.parent / "main.py"
# In the rush at the start of a class, a page may take this long to connect to its session.
_CONNECT_MILLISECONDS = 120_000


def serve(address: str, port: int, prefix: str, processes: int, *, browser: bool) -> None:
    """Serve until interrupted. The URL is printed once the port is listening."""
    _check_settings(address)
    port, prefix = _free_port(address, port), prefix.strip("/")
    root = f"/{prefix}/" if prefix else "/"
    options = [str(_MAIN), "--index", "main", "--address", address, "--port", str(port)]
    options += ["--prefix", prefix, "--root-path", root, "--num-procs", str(processes)]
    options += ["--unused-session-lifetime", str(_CONNECT_MILLISECONDS)]
    options += ["--check-unused-sessions", "5000", "--use-xheaders"]
    if _has_login() and "PANEL_COOKIE_PATH" not in os.environ:
        options += ["--cookie-path", root]
    if _has_login() and not pn.config.cookie_secret:
        options += [f"--cookie-secret={_kept_secret()}"]
    parser = argparse.ArgumentParser()
    command = _Command(parser)
    command.url, command.browser = f"http://{_host(address)}:{port}{root}", browser
    command.launcher = os.getpid()
    try:
        command.invoke(parser.parse_args(options))
    except (ValueError, ImportError) as error:
        raise InputError(str(error)) from None


class _Command(Serve):
    url: str
    browser: bool
    launcher: int

    def customize_kwargs(self, args: Any, server_kwargs: Any) -> Any:
        kwargs = super().customize_kwargs(args, server_kwargs)
        kwargs["extra_patterns"].append(("/health", _Health))
        # This comes before any fork, so that processes share the memory.
        import_module("surrogate_app.shell.page")
        import_module("surrogate_app.shell.startup").prepare_data_folder()
        return kwargs

    def customize_server(self, server: Any) -> Any:
        install_logins()
        if not task_id():
            print(self.url, flush=True)
            if self.browser:
                threading.Thread(target=webbrowser.open, args=[self.url], daemon=True).start()

        def stop_if_orphaned() -> None:
            if self.launcher not in (os.getpid(), os.getppid()):
                server.io_loop.stop()

        PeriodicCallback(stop_if_orphaned, 1000).start()
        return server


class _Health(RequestHandler):
    """Answers 200 if the event loop is running and a study could be saved."""

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        try:
            _try_writing()
        except OSError as error:
            self.set_status(503)
            self.write({"status": f"Studies cannot be saved: {error.strerror}."})
        else:
            self.write({"status": "ok"})

    head = get


def _has_login() -> bool:
    return bool(pn.config.basic_auth or pn.config.oauth_provider)


def _check_settings(address: str) -> None:
    if not (is_loopback(address) or _has_login() or environment.is_open()):
        raise InputError(
            f"Serving on {address or 'every address'} would let other machines in. Add a login "
            "with --passwords FILE or PANEL_OAUTH_PROVIDER, or say --open (SURROGATE_OPEN=1) if "
            "anybody who can reach the server may see and change its studies."
        )
    # Panel would take a mistyped path as a password, and accept it with any name.
    if pn.config.basic_auth:
        read_passwords(Path(pn.config.basic_auth))
    for read in (environment.quota_bytes, environment.example_days, environment.workers):
        read()
    try:
        _try_writing()
    except OSError as error:
        raise InputError(
            f"Cannot save in {environment.data_folder()}: {error.strerror}. Choose a --data-dir."
        ) from None


def _try_writing() -> None:
    folder = environment.data_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
        probe.write(bytes(4096))


def _free_port(address: str, port: int) -> int:
    """Return `port` if it is free. For 0, the system chooses one."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        with socket.create_server((address, port), family=family) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        raise InputError(
            f"Cannot listen on {address}, port {port}: {reason}. Try another --port or --address."
        ) from None


def _kept_secret() -> str:
    """Return the secret that signs cookies. It is kept so that logins outlast a restart."""
    path = environment.data_folder() / ".cookie-secret"
    if not (path.exists() and path.read_text()):
        write_text(path, secrets.token_urlsafe(32), 0o600)
    return path.read_text()


def _host(address: str) -> str:
    if address in ("", "0.0.0.0", "::"):
        return "localhost"
    return f"[{address}]" if ":" in address else address
