"""The model of a curve, against the functions that made its runs."""

import numpy as np
import pytest
from scipy.stats import qmc

import surrogate_core as sc
from surrogate_core.models.curves.fitting import Form, fit_curves
from surrogate_core.models.curves.frames import Alignment
from surrogate_core.problem.curves.values import CurveValues
from surrogate_core.surrogates.transforms import Transform

TIMES = np.linspace(0, 1, 81)
NEW = np.random.default_rng(1).random((60, 2))
PLAIN = Form(Transform(), Alignment())


def bump(u, t):
    return (1 + u[1]) * np.exp(-(((t - 0.25 - 0.5 * u[0]) / 0.05) ** 2))


def decay(u, t):
    return (1 + u[0]) * np.exp(-(1 + 3 * u[1]) * t) - 0.5


def designs(count):
    return qmc.LatinHypercube(2, seed=0).random(count)


def curves_of(function, points, grid=TIMES):
    return [CurveValues.of(grid, function(point, grid)) for point in points]


def judged(fit, function, at=TIMES):
    """Return the error over the curves' spread, and the share of points inside the 95% band."""
    truth, found = np.array([function(point, at) for point in NEW]), fit.predict(NEW, at)
    low, high = found.interval()
    error = np.sqrt(np.mean((found.mean - truth) ** 2) / truth.var(axis=0).mean())
    return error, np.mean((low <= truth) & (truth <= high))


def study_of(function, count, curve=None):
    inputs = [sc.Real("a", 0, 1), sc.Real("b", 0, 1)]
    study = sc.Study(sc.Problem(inputs, outputs=[curve or sc.Curve("y", along="t")]))
    for point in designs(count):
        study.add({"a": point[0], "b": point[1]}, {"y": (TIMES, function(point, TIMES))})
    return study


@pytest.fixture(scope="module")
def moving():
    return fit_curves(designs(11), curves_of(bump, designs(11)))


def test_a_moving_peak_is_aligned_and_predicted_far_better(moving):
    plain = fit_curves(designs(11), curves_of(bump, designs(11)), form=PLAIN)
    error, held = judged(moving, bump)
    assert moving.alignment == Alignment("peak", 1)
    assert error < 0.25 * judged(plain, bump)[0] and held > 0.88


def test_draws_have_the_stated_covariance_and_the_bands_spread(moving):
    point, at = np.array([[0.97, 0.02]]), [0.68, 0.72, 0.76, 0.8]
    covariance = moving.covariance(point, at)[0]
    assert np.sqrt(covariance.diagonal()) == pytest.approx(
        moving.predict(point, at).std[0], rel=0.01
    )
    draws = moving.draw(point, 20_000, np.random.default_rng(0), at)[:, 0]
    spread = np.sqrt(covariance.diagonal())
    assert np.corrcoef(draws.T) == pytest.approx(covariance / np.outer(spread, spread), abs=0.05)
    low, high = moving.predict(point, at).interval()
    assert np.mean((low <= draws) & (draws <= high)) == pytest.approx(0.95, abs=0.01)
    assert moving.mean(point, at) == pytest.approx(moving.predict(point, at).mean)
    assert (moving.with_pending(point[0]).predict(point, at).std < 0.8 * spread).any()


def test_noise_is_not_taken_for_modes_and_stays_in_the_band():
    rng = np.random.default_rng(0)

    def noisy(u, t):
        return u[0] * t + u[1] * t**3 + rng.normal(0, 0.02, len(t))

    fit = fit_curves(designs(24), curves_of(noisy, designs(24)), form=PLAIN)
    assert len(fit.modes.fits) == 2
    assert 0.92 < judged(fit, noisy)[1] < 0.99


def test_values_over_many_decades_are_modelled_by_their_logarithm():
    def growth(u, t):
        return np.exp(3 * u[0] + 6 * u[1] * t)

    fit = fit_curves(designs(9), curves_of(growth, designs(9)))
    assert fit.scale.kind == "log" and judged(fit, growth)[0] < 0.02


def test_the_band_covers_the_error_between_a_coarse_grids_points():
    def wave(u, t):
        return (1 + u[0]) * np.sin(9 * t) + u[1]

    fit = fit_curves(designs(11), curves_of(wave, designs(11), TIMES[::5]), form=PLAIN)
    error, held = judged(fit, wave)
    assert error < 0.01 and held > 0.9


def test_runs_on_their_own_grids_that_stop_early_or_have_gaps_still_teach():
    points, curves = designs(16), []
    for row, point in enumerate(points):
        grid = np.linspace(0, 1 if row % 3 else 0.5, 40 + row)
        values = np.where((row == 4) & (abs(grid - 0.3) < 0.1), np.nan, decay(point, grid))
        curves.append(CurveValues.of(grid, values))
    fit = fit_curves(points, curves, form=PLAIN)
    whole = [row for row, curve in enumerate(curves) if curve.span[1] == 1]
    without = fit_curves(points[whole], [curves[row] for row in whole], form=PLAIN)
    assert judged(fit, decay, TIMES[:40])[0] < judged(without, decay, TIMES[:40])[0]
    assert judged(fit, decay)[0] < 1.3 * judged(without, decay)[0] and judged(fit, decay)[1] > 0.85
    early, late = fit.predict(points[:1], [0.25, 0.9]).std[0]
    assert late > 3 * early


def test_a_study_predicts_at_any_positions_within_the_range():
    study = study_of(decay, 9, sc.Curve("y", along="t", low=-0.45))
    at = [0.7, 0.1, 0.7, 1 + 1e-13]
    found = study.predict("y", [{"a": 0.4, "b": 0.3}, {"a": 0, "b": 1}], at=at)
    assert found.mean.shape == found.std.shape == (2, 4)
    assert found.mean[0] == pytest.approx(decay([0.4, 0.3], np.array(at)), abs=0.01)
    assert found.interval(0.95)[0].min() == -0.45
    assert study.predict("y", {"a": 0.4, "b": 0.3}).at == pytest.approx(TIMES)
    for at, message in [([0.5, 1.2], "t = 1.2 lies outside"), ([], "one list"), ("x", "one list")]:
        with pytest.raises(sc.InputError, match=message):
            study.predict("y", {"a": 0.4, "b": 0.3}, at=at)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_very_few_runs_give_a_wide_band_and_say_so(count):
    fit = study_of(decay, count).snapshot().models.curve("y")
    assert judged(fit, decay)[1] > 0.5 and "weak" in fit.notes[0]


@pytest.mark.parametrize("values", [np.zeros(81), np.full(81, 1e200), TIMES])
def test_equal_curves_are_predicted_as_they_are(values):
    study = study_of(lambda u, t: values, 7)
    assert study.predict("y", {"a": 0.3, "b": 0.3}).mean[0] == pytest.approx(values)
    assert not study.accuracy("y").reliable


def test_a_chosen_surrogate_models_the_modes():
    study = study_of(lambda u, t: u[0] * t + u[1], 6)
    study.configure(strategy=sc.Strategy(surrogate=sc.surrogate("rbf", basis="cubic")))
    found = study.predict("y", {"a": 0.3, "b": 0.6}, at=[0, 1])
    assert found.mean[0] == pytest.approx([0.6, 0.9], abs=1e-3)


def test_the_verdict_is_near_the_true_error_and_finds_a_wrong_curve():
    study = study_of(decay, 11)
    truth, found = judged(study.snapshot().models.curve("y"), decay)[0], study.accuracy("y")
    assert found.reliable and not found.suspects and truth / 3 < found.nrmse < 0.15
    run = study.runs[6]
    study.edit(run, outputs={"y": (TIMES, 10 * run.outputs["y"].y)})
    assert study.accuracy("y").suspects == [run.id]
    assert "Run 7 looks wrong: at t = 0 its y is" in study.accuracy("y").verdict
