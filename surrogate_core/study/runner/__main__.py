"""The runner as a process of its own, which `control.launch` starts."""

import signal
import sys

from surrogate_core.base.errors import InputError
from surrogate_core.study.problem_file import read_problem_file
from surrogate_core.study.runner.loop import Runner

if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        Runner(read_problem_file(*sys.argv[1:])).run()
    except InputError as refusal:
        sys.exit(str(refusal))
