"""`surrogate serve` and `surrogate backup`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from surrogate_app.cli.printing import print_message

DataFolder = Annotated[
    Path | None, typer.Option("--data-dir", help="The folder for studies. [~/surrogate-studies]")
]
ProblemFiles = Annotated[
    list[Path] | None, typer.Option("--problem", help="A problem file that the dashboard may run.")
]


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 5006,
    address: Annotated[
        str, typer.Option(envvar="SURROGATE_ADDRESS", help="Any but loopback needs a login.")
    ] = "127.0.0.1",
    data_dir: DataFolder = None,
    problem: ProblemFiles = None,
    passwords: Annotated[
        Path | None, typer.Option(help='Ask for a login: a JSON file of {"name": "password"}.')
    ] = None,
    open_to_all: Annotated[
        bool, typer.Option("--open", help="Let in anybody who can reach the server.")
    ] = False,
    prefix: Annotated[str, typer.Option(help="The path under which a proxy serves it.")] = "",
    processes: Annotated[int, typer.Option(min=1, max=64, help="Each can use a core.")] = 1,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
) -> None:
    """Serve the dashboard."""
    _export(data_dir, problem)
    if passwords is not None:
        os.environ["PANEL_BASIC_AUTH"] = str(passwords.absolute())
    if open_to_all:
        os.environ["SURROGATE_OPEN"] = "1"
    from surrogate_app.serving import server

    server.serve(address, port, prefix, processes, browser=browser)


def backup(
    destination: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    data_dir: DataFolder = None,
    problem: ProblemFiles = None,
) -> None:
    """Copy every user's studies.

    It is safe while the server and solvers are writing to them.
    """
    from surrogate_app.studies.housekeeping import back_up

    _export(data_dir, problem)
    copied, failures = back_up(destination)
    for failure in failures:
        print_message(f"Not copied: {failure}")
    print_message(f"Copied {copied} {'study' if copied == 1 else 'studies'} to {destination}.")
    if failures:
        raise typer.Exit(1)


def _export(data_dir: Path | None, problems: list[Path] | None) -> None:
    """The app reads its settings from the environment, however it was started."""
    from surrogate_core.study.problem_file import read_problem_file

    if data_dir is not None:
        os.environ["SURROGATE_DATA_DIR"] = str(data_dir.absolute())
    if problems:
        paths = [str(read_problem_file(path).path) for path in problems]
        os.environ["SURROGATE_PROBLEMS"] = os.pathsep.join(paths)
