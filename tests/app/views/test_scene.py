import os
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from surrogate_app.shell.sidebar.methods import refusals
from surrogate_app.studies.examples import example_study
from surrogate_app.views.explore.scene import scene_of
from surrogate_app.views.explore.view import ExploreView
from surrogate_core.explore.slices import Slice, default_design
from surrogate_core.search import CRITERIA, Strategy
from surrogate_core.surrogates import SURROGATES

EXAMPLES = ("forrester", "branin", "borehole")


def scene(slug, **strategy):
    snapshot = example_study({"example": slug}, strategy=Strategy(**strategy)).snapshot()
    cut = Slice(snapshot.encoding, snapshot.problem.input_names[:2], default_design(snapshot))
    found = scene_of(snapshot, snapshot.problem.output_names[0], cut)
    return found, {line.label.partition(":")[0]: line.y for line in found.lines}, snapshot


def test_the_hypothesised_surface_passes_through_the_goal_and_the_runs():
    found, lines, snapshot = scene("forrester", criterion={"slug": "goal-seeking", "goal": -7})
    surface = lines["Hypothesised surface"]
    assert surface[found.peak] == pytest.approx(-7)
    assert surface[[0, 150, 300]] == pytest.approx(
        [run.outputs["y"] for run in snapshot.runs], abs=1e-3
    )


def test_a_cheaper_level_is_drawn_through_its_own_runs():
    found, lines, snapshot = scene("forrester-two-levels", criterion="ei")
    (level,) = lines.values()
    cheap = snapshot.done_runs("y", level=0)
    drawn = np.interp([run.inputs["x"] for run in cheap], found.cut.grids[0], level)
    assert drawn == pytest.approx([run.outputs["y"] for run in cheap], abs=0.05)
    assert found.runs["kind"].count("cheaper") == len(cheap)


def test_svr_shows_its_tube_and_support_vectors_but_no_error():
    found, _, _ = scene("forrester-noisy", surrogate="svr")
    low, high = (line.y for line in found.lines)
    assert (low < found.mean).all() and (found.mean < high).all()
    assert found.support.shape[1] > 0
    assert found.mse is None


def test_the_criterion_is_favoured_inside_the_trust_region():
    found, _, _ = scene("branin", criterion="trust-region")
    favourite = found.cut.positions(found.cut.points[[found.peak]])
    for (at,), (low, high) in zip(favourite, found.trust_box, strict=True):
        assert low <= at <= high


def test_a_slice_far_from_every_run_warns_of_extrapolation(session):
    session.open_example({"example": "branin"})
    inputs = [
        replace(session.snapshot.problem.inputs[0], high=40),
        session.snapshot.problem.inputs[1],
    ]
    snapshot = replace(session.snapshot, problem=replace(session.snapshot.problem, inputs=inputs))
    (warning,) = scene_of(snapshot, "y", Slice(snapshot.encoding, ("x2",), {"x1": 39})).warnings
    assert "extrapolates" in warning


def pairings():
    """Each method meets each example. EVERY_PAIRING=1 runs the whole product, in some minutes."""
    criteria, surrogates = CRITERIA.slugs, SURROGATES.slugs
    if os.environ.get("EVERY_PAIRING"):
        return list(product(EXAMPLES, surrogates, criteria))
    return [
        (example, surrogates[(j + 5 * shift) % len(surrogates)], criterion)
        for shift, example in enumerate(EXAMPLES)
        for j, criterion in enumerate(criteria)
    ]


@pytest.mark.parametrize(("example", "surrogate", "criterion"), pairings())
def test_a_pairing_is_drawn_and_suggests_or_is_disabled_with_a_reason(
    session, example, surrogate, criterion
):
    session.open_example({"example": example})
    for role, slug in (("surrogate", surrogate), ("criterion", criterion)):
        if reason := refusals(session.snapshot, session.output)[role][slug]:
            assert reason.endswith(".")
            return
        session.choose(**{role: slug})
    drawn = []
    view = ExploreView(session)
    view._draw = drawn.append
    view.set_visible(True)
    session.suggest(1)
    assert session.notices == []
    assert np.isfinite(drawn[0].mean).all() and np.isfinite(drawn[0].criterion).any()
    assert drawn[-1].runs["kind"].count("pending") == 1
