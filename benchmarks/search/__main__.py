"""Fill the caches, then print the comparison and draw the progress plots.

Delete `benchmarks/results/search-ours*.jsonl` after changing the search, or pass `--afresh`.
"""

import os
import subprocess
import sys

from benchmarks.reporting import ROOT
from benchmarks.search import report
from benchmarks.search.cache import fill, path_of
from benchmarks.search.cases import FAILING, HELD_OUT, SUITE
from benchmarks.search.ours import searching_with

OURS = {
    "ours": (searching_with(), [*SUITE, *HELD_OUT, *FAILING]),
    "ours with penalty": (searching_with(failures="penalty"), list(FAILING)),
    "ours with discard": (searching_with(failures="discard"), list(FAILING)),
}

if __name__ == "__main__":
    peers = os.environ.get("PEERS_PYTHON", ROOT / ".venv-peers" / "bin" / "python")
    subprocess.run([peers, "-m", "benchmarks.search.peers"], cwd=ROOT, check=True)
    for method, (search, cases) in OURS.items():
        if "--afresh" in sys.argv:
            path_of(method).unlink(missing_ok=True)
        fill(method, search, cases)
    print(report.tables())
    report.draw_progress(ROOT / "docs" / "images" / "search-progress.png")
