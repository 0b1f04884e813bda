"""The report, the script and the notebook plots."""

import runpy
from html.parser import HTMLParser

import holoviews as hv
import numpy as np
import pytest

import surrogate_core as sc
from surrogate_app import notebook
from surrogate_app.cli import main
from surrogate_app.report.page import report_of
from surrogate_app.report.script import script_of
from surrogate_app.studies import examples

AWKWARD = '<img src=x onerror="alert(\'a\')"> """ {0} $$x$$ </script>\\'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        if self.lasttag not in ("script", "style"):
            self.texts.append(text)


@pytest.fixture(scope="module")
def study():
    """Awkward names, and a run in every state."""
    problem = sc.Problem(
        [sc.Real(AWKWARD, 0, 1), sc.Category("alloy", ["steel", AWKWARD])],
        [sc.Maximize(f"gain {AWKWARD}")],
        units={AWKWARD: "<b>mm</b>"},
    )
    study = sc.Study(problem, seed=5)
    for count in (10, 2):
        for run in study.ask(count):
            gain = 3 - (run.inputs[AWKWARD] - 0.6) ** 2 + 0.1 * (run.inputs["alloy"] == "steel")
            study.tell(run, {f"gain {AWKWARD}": gain})
    study.exclude(1)
    study.fail(study.add({AWKWARD: 0.01, "alloy": "steel"}), AWKWARD)
    study.ask(1)
    return study


def test_the_report_holds_the_results_and_keeps_the_users_text_as_text(study):
    page = Page(report_of(study.snapshot(), AWKWARD))
    (best,) = study.best()
    assert f"{best.outputs[f'gain {AWKWARD}']:.6g}" in page.texts
    assert {AWKWARD, f"failed {AWKWARD}", "These runs are pending."} <= set(page.texts)
    assert page.texts[page.texts.index("Seed") + 1] == "5"
    assert any(text.startswith(f"{AWKWARD} matters most") for text in page.texts)
    assert not [tag for tag, attributes in page.tags if tag == "img" or "src" in attributes]


def test_the_report_of_an_empty_study_says_why_parts_are_missing():
    study = sc.Study(sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("y")]))
    texts = Page(report_of(study.snapshot(), "Empty")).texts
    assert "There is no finished run to fit yet." in texts
    assert "Suggested now, and not added to the study." in texts
    assert not study.runs


def test_the_script_runs_and_suggests_what_the_study_would(study, tmp_path, capsys):
    (tmp_path / "analysis.py").write_text(script_of(study.snapshot()), encoding="utf-8")
    repeated = runpy.run_path(str(tmp_path / "analysis.py"))["study"]
    study.backup(tmp_path / "copy.study")
    original = sc.Study.open(tmp_path / "copy.study")
    original.ask(4)
    assert repeated.problem == study.problem
    assert [(run.inputs, run.outputs, run.state) for run in repeated.runs] == [
        (run.inputs, run.outputs, run.state) for run in original.runs
    ]
    assert f"Best: {study.best()[0].id} " in capsys.readouterr().out


def run_command(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["report", *map(str, arguments)])
    return stopped.value.code


def test_the_command_reports_on_a_table(tmp_path):
    rows = "".join(f"{x},{(x - 4) ** 2 + 1.5}\n" for x in range(9))
    (tmp_path / "beam.csv").write_text("width,mass\n" + rows)
    assert (
        run_command(tmp_path / "beam.csv", "--minimize", "mass", "--to", tmp_path / "r.html") == 0
    )
    texts = Page((tmp_path / "r.html").read_text(encoding="utf-8")).texts
    best = texts.index("Best designs", texts.index("Best designs") + 1)
    assert texts[best + 1 : best + 8] == ["Run", "width", "mass", "State", "5", "4", "1.5"]


def test_the_command_takes_a_study_file_as_it_is(study, tmp_path, capsys):
    study.backup(path := tmp_path / "a.study")
    assert run_command(path, "--to", tmp_path / "a.py") == 0
    assert (tmp_path / "a.py").read_text(encoding="utf-8") == script_of(study.snapshot())
    assert run_command(path, "--minimize", "mass") == 2
    assert run_command(path, "--to", path) == 2
    assert "End the name in .html or .py" in capsys.readouterr().err


def test_notebook_plots_hold_the_models_values():
    study = examples.example_study({"example": "forrester"})
    curve = notebook.prediction(study).Curve.Prediction
    assert np.interp([0, 0.5, 1], *curve.array().T) == pytest.approx(
        [run.outputs["y"] for run in study.runs], abs=0.05
    )
    best = notebook.progress(study).Curve.Best_so_far.array()[:, 1]
    assert best == pytest.approx([3.02720998, 0.90929743, 0.90929743])
    with pytest.raises(sc.InputError, match="two objectives"):
        notebook.front(study)
    with pytest.raises(sc.InputError, match="no varied input 'z'"):
        notebook.prediction(study, "z")


@pytest.mark.parametrize("name", notebook.__all__)
def test_each_notebook_plot_renders(name):
    study = examples.example_study({"example": "cantilever"}, strategy=sc.Strategy(plan_size=12))
    figure = hv.render(getattr(notebook, name)(study))
    assert any(len(column) for one in figure.renderers for column in one.data_source.data.values())
