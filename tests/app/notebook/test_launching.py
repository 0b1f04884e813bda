import os
import sys

import nbformat
import psutil
import pytest
from nbclient import NotebookClient

import surrogate_core as sc
from surrogate_app import notebook

CELLS = [
    """
import surrogate_core as sc
from surrogate_app import notebook

study = sc.Study(sc.Problem([sc.Real("width", 0, 1)], [sc.Minimize("mass")]))
for run in study.ask(4):
    study.tell(run, {"mass": run.inputs["width"] ** 2})
study""",
    'study.snapshot().model("mass")',
    'study.predict_frame({"width": 0.5})',
    'board = notebook.dashboard(study, "runs")\nboard',
    """
import psutil, urllib.request

direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
page = direct.open(board.url).read().decode()
study.add({"width": 0.5}, {"mass": 0.25})
same = notebook.dashboard(study).url.split("?")[0] == board.url.split("?")[0]
print("Surrogate Explorer" in page, same, *(child.pid for child in psutil.Process().children()))""",
]


def test_a_real_notebook_shows_a_study_and_opens_the_dashboard(tmp_path, monkeypatch):
    monkeypatch.setenv("SURROGATE_DATA_DIR", str(tmp_path / "studies"))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(os.path.abspath, sys.path)))
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    client = NotebookClient(book, timeout=300, startup_timeout=300, shutdown_kernel="immediate")
    client.execute(cwd=str(tmp_path))
    *shown, printed = (cell.outputs[-1] for cell in book.cells)
    study, model, frame, board = (output.data["text/html"] for output in shown)
    assert "4 done" in study and "Model of mass" in model and "mass_mean" in frame
    assert (
        '<iframe src="http://127.0.0.1:' in board and "study=Notebook+study&amp;tab=runs" in board
    )
    answers, reuses, server = printed.text.split()
    assert (answers, reuses) == ("True", "True")
    assert len(sc.Study.open(tmp_path / "studies" / "Notebook study.study").runs) == 5
    assert has_ended(int(server))


def has_ended(pid):
    """Wait for a process to end. In a container, an orphan may never be reaped."""
    for _ in range(300):
        try:
            if (process := psutil.Process(pid)).status() == psutil.STATUS_ZOMBIE:
                return True
            process.wait(0.1)
        except psutil.NoSuchProcess:
            return True
        except psutil.TimeoutExpired:
            continue
    return False


def test_what_the_dashboard_cannot_open_is_refused(tmp_path):
    problem = sc.Problem([sc.Real("x", 0, 1)], outputs=["y"])
    sc.Study(problem, path=tmp_path / "a.study")
    locked = sc.Study.open(tmp_path / "a.study", read_only=True)
    for study in (locked, sc.Study(problem, path=tmp_path / "b.db")):
        with pytest.raises(sc.InputError, match="Make a copy"):
            notebook.dashboard(study)
    with pytest.raises(sc.InputError, match="Give a study"):
        notebook.dashboard("a.study")
