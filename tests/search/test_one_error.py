"""A student can check a textbook criterion against the plotted mean and MSE with a calculator."""

import numpy as np
import pytest
from scipy.stats import norm

import surrogate_core as sc
from surrogate_core.search import CRITERIA
from tests.search.studies import advance, forrester, on_a_line, plotted

XS = np.array([0.07, 0.25, 0.41, 0.66, 0.93])
RUNS = [0, 0.15, 0.3, 0.5, 0.6, 0.8, 1]


def improvement(u, s):
    return s * (u * norm.cdf(u) + norm.pdf(u))


TEXTBOOK = [
    ("ei", {}, lambda u, s, mean: improvement(u, s)),
    ("pi", {"margin": 0}, lambda u, s, mean: norm.cdf(u)),
    ("lower-bound", {"deviations": 2}, lambda u, s, mean: mean - 2 * s),
    ("max-error", {}, lambda u, s, mean: s),
    (
        "generalized-ei",
        {"g": 2},
        lambda u, s, mean: s * np.sqrt((u**2 + 1) * norm.cdf(u) + u * norm.pdf(u)),
    ),
    (
        "weighted-ei",
        {"w": 0.3},
        lambda u, s, mean: s * (0.3 * u * norm.cdf(u) + 0.7 * norm.pdf(u)),
    ),
]


def long_tailed(x):
    return {"y": float(np.exp(9 * abs(x - 0.35)))}


@pytest.mark.parametrize(("slug", "settings", "formula"), TEXTBOOK)
@pytest.mark.parametrize("outputs", [forrester, long_tailed])
@pytest.mark.parametrize("surrogate", [None, sc.Kriging(calibrate=False), "regressing-kriging"])
def test_a_textbook_criterion_follows_from_the_prediction(
    slug, settings, formula, outputs, surrogate
):
    study = on_a_line(RUNS, outputs, criterion=sc.criterion(slug, **settings), surrogate=surrogate)
    prediction, best = study.predict("y", [{"x": x} for x in XS]), study.best()[0].outputs["y"]
    mean, s = prediction.mean, np.sqrt(prediction.mse)
    expected = formula((best - mean) / s, s, mean)
    assert plotted(study, XS) == pytest.approx(expected, rel=1e-4, abs=1e-9)
    assert "own model" not in study.snapshot().score.label


def test_every_other_criterion_that_needs_an_error_says_that_it_uses_its_own_model():
    textbook = {slug for slug, *_ in TEXTBOOK}
    for kind in CRITERIA:
        if kind.needs_error and kind.slug not in textbook and kind.objective_range[0] <= 1:
            score = on_a_line(RUNS, forrester, criterion=kind.slug).snapshot().score
            assert score.label.endswith("(own model)") and "own model" in score.note


def test_the_default_says_so_at_global_and_local_steps():
    study, labels = on_a_line(RUNS, forrester), []
    for _ in range(2):
        labels.append(study.snapshot().score.label)
        advance(study, lambda design: forrester(design["x"]), 1)
    assert labels[0] == "Expected improvement (own model)"
    assert "near run" in labels[1] and labels[1].endswith("(own model)")


def test_the_plot_says_when_pending_runs_limits_or_noise_enter_the_formula():
    study = on_a_line(RUNS, forrester, criterion="ei")
    assert study.snapshot().score.note == ""
    study.ask(2)
    assert "2 pending runs" in study.snapshot().score.note
    study = on_a_line(RUNS, forrester, limits=["y <= 5"], criterion="ei")
    assert "chance of meeting the limits" in study.snapshot().score.note
    study.add({"x": 0.5}, {"y": 2.0})
    assert "1 − τ/s" in study.snapshot().score.note


def test_the_search_is_not_drawn_to_the_wide_errors_of_a_skewed_prediction():
    def wall(x):
        return {"y": float(np.exp(60 * (x - 0.3) ** 2))}

    surrogate = sc.Kriging(kernel="gaussian", theta=[20.0], noise=0.0, transform="log")
    study = on_a_line([0, 0.2, 0.45, 0.6, 1], wall, criterion="ei", surrogate=surrogate)
    mesh = np.linspace(0, 1, 201)
    assert mesh[plotted(study, mesh).argmax()] > 0.6
    assert 0.2 < study.ask()[0].inputs["x"] < 0.45
