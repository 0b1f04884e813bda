"""A plug-in that lets the dashboard prepare a bare `panel serve` before its first request.

Panel runs an app's script only after a visitor has logged in, which is too late to check a hashed
password or to replace the login page. So this module is registered as an entry point that Panel's
command loads. It is loaded for every app, and does nothing unless the dashboard is being served.
"""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from bokeh.command.subcommands.serve import Serve

_LAUNCHER_LINE = b"from surrogate_app.shell.page import build"
_customize_applications = Serve.customize_applications


def routes(files: list[str], endpoint: str) -> list[Any]:
    """Return no routes. Panel expects the entry point to be a function that gives some."""
    return []


def _is_dashboard(file: str) -> bool:
    script = Path(file) / "main.py" if Path(file).is_dir() else Path(file)
    return script.is_file() and _LAUNCHER_LINE in script.read_bytes()


def _prepare(customize_server: Callable[[Any], Any], server: Any) -> Any:
    from surrogate_app.serving.manual import serve_manual
    from surrogate_app.serving.panel_auth import install_logins
    from surrogate_app.shell.startup import prepare_data_folder

    install_logins()
    serve_manual()
    prepare_data_folder()
    return customize_server(server)


def _prepare_if_dashboard(command: Any, args: Namespace, applications: Any) -> Any:
    if any(map(_is_dashboard, args.files)):
        command.customize_server = partial(_prepare, command.customize_server)
    return _customize_applications(command, args, applications)


Serve.customize_applications = _prepare_if_dashboard  # type: ignore[method-assign, assignment]
