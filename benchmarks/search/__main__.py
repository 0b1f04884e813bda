"""Fill the caches, then print the comparison and draw the progress plots.

Delete `benchmarks/results/search-ours*.jsonl` after changing the search, or pass `--afresh`.
"""

import subprocess
import sys
from functools import partial

from benchmarks.reporting import PEERS_PYTHON, ROOT
from benchmarks.search import report
from benchmarks.search.cache import fill, path_of
from benchmarks.search.cases import FAILING, HELD_OUT, SUITE
from benchmarks.search.ours import our_search

OURS = {
    "ours": (our_search, [*SUITE, *HELD_OUT, *FAILING]),
    "ours with penalty": (partial(our_search, failures="penalty"), list(FAILING)),
    "ours with discard": (partial(our_search, failures="discard"), list(FAILING)),
}

if __name__ == "__main__":
    subprocess.run([PEERS_PYTHON, "-m", "benchmarks.search.peers"], cwd=ROOT, check=True)
    for method, (search, cases) in OURS.items():
        if "--afresh" in sys.argv:
            path_of(method).unlink(missing_ok=True)
        fill(method, search, cases)
    print(report.tables())
    report.draw_progress(ROOT / "docs" / "images" / "search-progress.png")
