"""`surrogate serve`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

_MAIN = Path(__file__).parent.parent / "main.py"


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 5006,
    address: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    data_dir: Annotated[Path | None, typer.Option(help="The folder for studies.")] = None,
    problem: Annotated[
        list[Path] | None, typer.Option(help="A problem file that the dashboard may run.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
) -> None:
    """Serve the dashboard."""
    from panel.command import main

    from surrogate_core.study.problem_file import read_problem_file

    if data_dir is not None:
        os.environ["SURROGATE_DATA_DIR"] = str(data_dir.absolute())
    if problem:
        paths = [str(read_problem_file(path).path) for path in problem]
        os.environ["SURROGATE_PROBLEMS"] = os.pathsep.join(paths)
    print(f"http://{address}:{port}/", flush=True)
    sys.argv = ["panel", "serve", str(_MAIN), "--address", address, "--port", str(port)]
    sys.argv += ["--unused-session-lifetime", "120000", *["--show"] * browser]
    main()
