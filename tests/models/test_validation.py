import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from surrogate_core.accuracy.leaderboard import leaderboard, ranked
from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import Cancelled, watched_by
from surrogate_core.models.validation import Scheme, cross_validate
from surrogate_core.surrogates import SURROGATES
from surrogate_core.surrogates.regression.polynomial import Polynomial
from surrogate_core.surrogates.sample import Sample

KINDS = ["q-fold", "leave-one-out", "hold-out"]


def runs(count, noise=0.1, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.random((count, 2))
    return Sample.of(X, np.sin(3 * X[:, 0]) + X[:, 1] + noise * rng.normal(size=count))


@pytest.mark.parametrize("count", [10, 40])
def test_leave_one_out_matches_scikit_learn(count):
    sample = runs(count)
    result = cross_validate(Polynomial(order=1), sample, Scheme(kind="leave-one-out"))
    expected = cross_val_predict(LinearRegression(), sample.X, sample.y, cv=LeaveOneOut())
    assert result.predicted == pytest.approx(expected)
    assert result.residuals * (result.high - result.predicted) / 1.959964 == pytest.approx(
        sample.y - expected
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("slug", ["kriging", "rbf", "svr", "mls"])
def test_a_design_never_informs_its_own_prediction(slug, kind):
    """Not through its repeats, its derivatives, or the tuning."""
    sample, scheme = runs(18).subset(np.tile(np.arange(18), 2)), Scheme(kind=kind, folds=3)
    if slug == "mls":
        sample = replace(sample, gradients=np.ones((36, 2)))
    before = cross_validate(SURROGATES.create(slug), sample, scheme)
    design = np.arange(36) % 18 == before.rows[0]
    changed = replace(sample, y=sample.y + 5 * design)
    if slug == "mls":
        changed = replace(changed, gradients=sample.gradients + 9 * design[:, None])
    after = cross_validate(SURROGATES.create(slug), changed, scheme)
    assert after.predicted[0] == pytest.approx(before.predicted[0], abs=1e-6)


def test_a_hold_out_scores_its_share():
    result = cross_validate(Polynomial(), runs(40), Scheme(kind="hold-out", share=0.3))
    assert len(result.rows) == 12 and "30%" in result.method


def test_the_verdict_tells_a_good_model_from_a_useless_one():
    good, useless = (cross_validate(Polynomial(), runs(40, noise)) for noise in (0.01, 5))
    assert (good.trust, useless.trust) == ("good", "poor")
    assert "predicts well" in good.verdict and "Do not rely" in useless.verdict


def test_poor_coverage_is_said_plainly():

    result = cross_validate(Polynomial(), runs(40, 0.01))
    narrow = replace(result, low=result.predicted - 1e-4, high=result.predicted + 1e-4)
    assert "too narrow" in narrow.verdict and narrow.trust != "good"


def test_the_board_ranks_or_explains_every_family():
    entries = ranked(leaderboard(runs(20), Scheme(folds=2)))
    rows = json.loads(json.dumps([entry.to_json() for entry in entries], allow_nan=False))
    assert sorted(row["surrogate"] for row in rows) == sorted(SURROGATES.slugs)
    errors = [row["nrmse"] for row in rows if not row["skipped"]]
    assert errors == sorted(errors) and errors[0] < 0.6
    assert all(row["skipped"] for row in rows[len(errors) :])


def test_a_large_table_skips_slow_families_but_never_the_essential_ones(monkeypatch):
    monkeypatch.setattr("surrogate_core.accuracy.leaderboard.cross_validate", lambda *_: None)
    reasons = {entry.surrogate.slug: entry.skipped for entry in leaderboard(runs(3000))}
    assert [reasons[slug] for slug in ("polynomial", "kriging", "rbf")] == [None] * 3
    assert "Too slow" in reasons["svr"]
    assert not next(leaderboard(runs(3000), surrogates=[SURROGATES.create("svr")])).skipped


def test_a_family_that_needs_every_run_is_skipped_with_the_reason():
    [entry] = leaderboard(runs(6), surrogates=[Polynomial(order=2)])
    assert "needs 6 distinct runs" in entry.skipped


def test_too_few_runs_are_refused():
    with pytest.raises(InputError, match="3 distinct runs"):
        next(leaderboard(runs(2).subset(np.array([0, 1, 1]))))


def test_validation_can_be_cancelled():
    def cancel(fraction, message):
        if fraction:
            raise Cancelled

    with watched_by(cancel), pytest.raises(Cancelled):
        list(leaderboard(runs(20)))
