"""The process that serves a notebook's dashboard. It ends when the notebook's kernel does."""

import os
import sys
import threading

from surrogate_app.cli import main


def _end_with_the_kernel() -> None:
    # The kernel holds the other end of this pipe. Every change to a study is already saved.
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_kernel, daemon=True).start()
    main(["serve", "--address", "127.0.0.1", "--no-browser", *sys.argv[1:]])
