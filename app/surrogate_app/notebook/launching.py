"""Opening the dashboard on a study, from a notebook or a script.

The server is a process of its own, so it answers while a cell is running. It shares the study's
file with the notebook, so each sees the other's changes.
"""

import os
import subprocess
import sys
import tempfile
import webbrowser
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from urllib.parse import unquote, urlencode

from surrogate_app.studies.library import Library
from surrogate_app.studies.names import SUFFIX
from surrogate_core.base.errors import InputError
from surrogate_core.problem.values import whole_number
from surrogate_core.study import Study

# The settings of a lab's server, which have no place on one that only this user's machine reaches.
_SERVER_SETTINGS = ("PANEL_BASIC_AUTH", "PANEL_OAUTH_", "SURROGATE_PROBLEMS")


class _Server:
    def __init__(self, folder: Path, port: int) -> None:
        command = [sys.executable, "-m", "surrogate_app.notebook.server"]
        command += ["--data-dir", str(folder), "--port", str(port)]
        environment = {k: v for k, v in os.environ.items() if not k.startswith(_SERVER_SETTINGS)}
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
        with tempfile.TemporaryFile() as log:
            # In a session of its own, it outlasts the interruption of a cell.
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,
            )
            assert self.process.stdout is not None
            self.url = self.process.stdout.readline().decode().strip()
            if not self.url:
                self.stop()
                log.seek(0)
                reason = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise InputError(f"The dashboard did not start. {reason}")

    def stop(self) -> None:
        if self.process.returncode is None:
            self.process.terminate()
            self.process.communicate()


_servers: dict[tuple[Path, int], _Server] = {}


@dataclass(frozen=True)
class Dashboard:
    """A running dashboard. As a cell's last line, it shows there, below a link to a whole tab."""

    url: str
    path: Path
    height: int = field(repr=False)
    _server: _Server = field(repr=False)

    def stop(self) -> None:
        """Stop the server, which otherwise runs for as long as this Python process does."""
        self._server.stop()

    def _repr_html_(self) -> str:
        url = escape(self.url)
        return (
            f'<p><a href="{url}" target="_blank">Open the dashboard in its own tab</a>. '
            f"The study is saved in <code>{escape(str(self.path))}</code>.</p>"
            f'<iframe src="{url}" title="Dashboard" width="100%" height="{self.height}" '
            'style="border: 1px solid #8884"></iframe>'
        )


def dashboard(
    study: Study, view: str = "", *, port: int = 0, height: int = 720, browser: bool = False
) -> Dashboard:
    """Open the dashboard on a study. Changes on either side show on the other.

    Parameters
    ----------
    study : Study
        One that lives in memory is first saved among your studies, and is kept there from then on.
    view : str, optional
        The slug of the view to open, such as "accuracy".
    port : int
        On 127.0.0.1. By default a free one is chosen.
    height : int
        Of the dashboard in the notebook, in pixels.
    browser : bool
        Also open it in the web browser, as a script needs.

    Returns
    -------
    Dashboard
        With `url`, the study's `path`, and `stop()`.
    """
    if not isinstance(study, Study):
        raise InputError(f"Give a study, such as sc.Study.open('beam.study'), not {study!r:.60}.")
    port, height = whole_number("The port", port, 0, 65535), whole_number("The height", height, 1)
    path = _shared_file(study)
    key = path.parent, port
    if key not in _servers or _servers[key].process.poll() is not None:
        _servers[key] = _Server(*key)
    query = {"study": unquote(path.stem)} | ({"tab": view} if view else {})
    url = f"{_servers[key].url}?{urlencode(query)}"
    if browser:
        webbrowser.open(url)
    return Dashboard(url, path, height, _servers[key])


def _shared_file(study: Study) -> Path:
    if study.path is None:
        saved, _ = Library().add(study, "Notebook study")
        assert saved.path is not None
        study.carry_on_in(saved.path)
        return saved.path
    if study.path.suffix != SUFFIX or study.read_only:
        raise InputError(
            f"The dashboard needs a {SUFFIX} file that it may change. Make a copy with "
            "study.backup('copy.study'), and open that."
        )
    return study.path
