"""A study of a risk, from its answer to its map, on a plane whose risk is known."""

import re

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_app.studies.library import Library


def test_the_answer_and_the_map_show_a_known_risk(app, server):
    inputs = [sc.Real("a", -1, 1, scatter="± 3"), sc.Uncertain("b", "normal(mean=0, sd=1)")]
    study = sc.Study(sc.Problem(inputs, limits=["P(y > 18.1) <= 1e-3"]))
    for run in study.ask(12):
        study.tell(run, {"y": 3 * run.inputs["a"] + 4 * run.inputs["b"]})
    app.open(study=Library(server.folder).add(study, "Risk")[1], tab="answer")
    app.see(re.compile(r"y > 18.1 is 1.5e-4 .* within the allowed 1e-3"))
    app.tab("Explore", "Robustness")
    app.see("99.985%")
    edge = app.source("robustness-1.Predicted edge")
    heights = 3 * edge["x"] + 4 * edge["y"]
    assert heights[np.isfinite(heights)] == pytest.approx(18.1, abs=1e-3)
    app.type("± a", 0)
    app.see(re.compile(r"^3(\.1)?e-6$"))
