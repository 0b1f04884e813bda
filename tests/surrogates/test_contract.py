"""What every registered surrogate must do, whatever the data."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import qmc

from surrogate_core.base.errors import InputError
from surrogate_core.export import predict_from_json, to_json, to_module
from surrogate_core.surrogates import SURROGATES
from surrogate_core.surrogates.designs.arrays import unit_sample
from surrogate_core.surrogates.ranges import OutputRange
from surrogate_core.surrogates.sample import Sample

VARIANTS = {
    "rbf-cubic": {"slug": "rbf", "basis": "cubic"},
    "rbf-gaussian": {"slug": "rbf", "basis": "gaussian"},
    "rbf-exchange": {"slug": "rbf", "basis": "multiquadric", "centres": "exchange"},
    "polynomial-f-test": {"slug": "polynomial", "selection": "null-hypothesis"},
    "svr-nu": {"slug": "svr", "variant": "nu", "kernel": "inhomogeneous"},
    "ls-svr-kriging": {"slug": "ls-svr", "kernel": "kriging"},
    "ls-svr-error": {"slug": "ls-svr", "estimate_error": True},
}
CHOICES = {slug: slug for slug in SURROGATES.slugs} | VARIANTS
# These are cross-validated by folds. Any other that loses its leave-one-out fails the test.
WITHOUT_CLOSED_FORM = {"svr"}


@pytest.fixture(scope="module", params=CHOICES.values(), ids=CHOICES)
def surrogate(request):
    return SURROGATES.resolve(request.param)


def plan(count, dimension=2, seed=0):
    return qmc.Halton(dimension, seed=seed).random(count)


def response(X):
    return 3 + np.sin(3 * X[:, 0]) + X[:, 0] * X[:, 1] + X[:, 1] ** 2


def rough(X):
    return response(X) + 0.3 * np.sin(9 * X[:, 0] * X[:, 1])


def derivatives(function, X, step=1e-4):
    steps = step * np.eye(X.shape[1])
    return np.stack([(function(X + h) - function(X - h)) / (2 * step) for h in steps], axis=-1)


def extras(surrogate, X, function):
    """The derivatives or cheaper runs without which this surrogate refuses to fit, if any."""
    cheap = np.vstack([X, X[::-1] * 0.6 + X * 0.3 + 0.05])
    offers = {
        "gradients": derivatives(function, X),
        "hessians": derivatives(lambda points: derivatives(function, points), X),
        "cheaper": [(cheap, 0.8 * function(cheap) + 0.1)],
    }
    probe = plan(30)
    if not surrogate.unsupported(Sample.of(probe, response(probe))):
        return {}
    if surrogate.uses_cheaper:
        return {"cheaper": offers["cheaper"]}
    enough = not surrogate.unsupported(Sample.of(probe, response(probe), probe))
    return {name: offers[name] for name in ["gradients", "hessians"][: 1 if enough else 2]}


def fit(surrogate, X, function=response, y=None):
    return surrogate.fit(X, function(X) if y is None else y, **extras(surrogate, X, function))


def error(model, X, function=response):
    return np.sqrt(np.mean((model.predict(X).mean - function(X)) ** 2)) / function(X).std()


def assert_sound(prediction):
    assert np.isfinite(prediction.mean).all()
    assert prediction.std is None or (np.isfinite(prediction.std) & (prediction.std >= 0)).all()


@pytest.fixture(scope="module")
def model(surrogate):
    return fit(surrogate, plan(24))


def test_it_survives_a_json_round_trip(surrogate):
    assert SURROGATES.resolve(json.loads(json.dumps(surrogate.to_json()))) == surrogate
    assert surrogate.title and surrogate.summary and surrogate.source


def test_it_predicts_a_smooth_function(model):
    assert error(model, 0.1 + 0.8 * plan(200, seed=1)) < 0.1


def test_it_gives_an_error_estimate_exactly_when_it_says_so(surrogate, model):
    prediction = model.predict(np.vstack([plan(24), plan(20, seed=1), [[-3, 40]]]))
    assert_sound(prediction)
    assert (prediction.std is not None) == surrogate.gives_error


def test_what_it_reports_is_json(model):
    json.dumps([model.predictor.tuning, model.predictor.describe(["a", "b"]), model.notes])


def test_fitting_again_gives_the_same_model(surrogate, model):
    points = plan(10, seed=1)
    assert np.array_equal(fit(surrogate, plan(24)).predict(points).mean, model.predict(points).mean)


@pytest.mark.parametrize("gap", [0, 1e-12, 1e-8])
def test_repeated_and_nearly_repeated_runs_fit(surrogate, gap):
    X = np.vstack([plan(20), plan(20)[:4] + gap])
    assert error(fit(surrogate, X), 0.1 + 0.8 * plan(100, seed=1)) < 0.15


def test_repeats_that_disagree_are_treated_as_noise(surrogate):
    X = np.vstack([plan(20), [[0.5, 0.5]] * 3])
    y = response(X) + np.append(np.zeros(20), [-0.1, 0.3, -0.2])
    model = fit(surrogate, X, y=y)
    assert model.predict(X[-1]).mean == pytest.approx(y[-3:].mean(), abs=0.1)
    assert any("noise" in note for note in model.notes)


def test_near_repeats_that_disagree_do_not_wreck_the_model(surrogate):
    X = np.vstack([plan(20), [[0.5, 0.5], [0.5, 0.5 + 1e-9]]])
    y = response(X) + np.append(np.zeros(20), [-0.05, 0.05])
    assert error(fit(surrogate, X, y=y), 0.1 + 0.8 * plan(100, seed=1)) < 0.3


@pytest.mark.parametrize("value", [0.0, 7.5])
def test_a_constant_output_is_predicted_everywhere(surrogate, value):
    model = fit(surrogate, plan(12), lambda X: np.full(len(X), value))
    prediction = model.predict(plan(20, seed=1))
    assert_sound(prediction)
    assert prediction.mean == pytest.approx(value, abs=1e-6)
    assert any("same value" in note for note in model.notes)


THIRD_COLUMNS = {
    "constant": lambda X: np.full(len(X), 4.0),
    "collinear": lambda X: X[:, 0] + 2 * X[:, 1],
}


@pytest.mark.parametrize("third", THIRD_COLUMNS.values(), ids=THIRD_COLUMNS)
def test_a_redundant_input_does_no_harm(surrogate, third):
    X, points = (np.column_stack([X, third(X)]) for X in (plan(24), 0.1 + 0.8 * plan(99, seed=1)))
    assert error(fit(surrogate, X), points) < 0.15


def test_one_hot_categories_fit_even_with_a_choice_seen_once(surrogate):
    def shifted(X):
        return response(X) + 0.5 * X[:, 2] - 0.5 * X[:, 3]

    X = np.hstack([plan(46), np.eye(4)[np.append(np.arange(45) // 15, 3)]])
    points = np.hstack([0.1 + 0.8 * plan(60, seed=1), np.eye(4)[np.arange(60) // 20]])
    assert error(fit(surrogate, X, shifted), points, shifted) < 0.3


@pytest.mark.parametrize(("count", "dimension"), [(1, 2), (2, 2), (3, 2), (4, 7)])
def test_a_few_runs_give_a_weak_model_or_a_reason(surrogate, count, dimension):
    X = plan(count, dimension)
    try:
        model = fit(surrogate, X)
    except InputError as refusal:
        assert "run" in str(refusal)
        assert surrogate.slug not in ("auto", "kriging", "rbf", "polynomial")
        return
    assert_sound(model.predict(plan(10, dimension, seed=1)))
    assert any("weak" in note for note in model.notes)


@pytest.mark.parametrize(("factor", "offset"), [(1e-12, 0.0), (1.0, 1e9), (1e150, 0.0)])
def test_units_do_not_matter(surrogate, factor, offset):
    surrogate, X, units = replace(surrogate, transform="none"), plan(16), np.array([1e-9, 1e9])
    given = extras(surrogate, X, response)
    plain = surrogate.fit(X, response(X), **given)
    if "cheaper" in given:
        given["cheaper"] = [(x * units, y * factor + offset) for x, y in given["cheaper"]]
    for name, divisor in (("gradients", units), ("hessians", np.outer(units, units))):
        if name in given:
            given[name] = given[name] * factor / divisor
    scaled = surrogate.fit(X * units, response(X) * factor + offset, **given)
    points = plan(30, seed=1)
    restored = (scaled.predict(points * units).mean - offset) / factor
    assert restored == pytest.approx(plain.predict(points).mean, abs=0.01)


def test_the_logarithm_of_a_negative_output_is_refused(surrogate):
    with pytest.raises(InputError, match="above 0"):
        fit(replace(surrogate, transform="log"), plan(12), lambda X: response(X) - 4)


def test_memory_for_many_points_is_a_few_numbers_each(model):
    """The peak's growth from 20,000 to 60,000 points, which a million would continue."""
    peaks = []
    for count in (20_000, 60_000):
        points = np.random.default_rng(0).random((count, 2))
        tracemalloc.start()
        model.predict(points)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[1] - peaks[0]) / 40_000 < 8 * 8


def test_a_conditioned_model_moves_towards_the_new_run_and_leaves_the_old_one(model):
    point = np.array([[1.2, 1.1]])
    before = model.predict(point)
    after = model.condition(point, before.mean + 1).predict(point)
    assert 0.005 < after.mean - before.mean < 1.05
    assert model.predict(point).mean == before.mean


def test_conditioning_on_an_old_run_changes_little(model):
    X, points = plan(24)[:2], plan(30, seed=1)
    again = model.condition(X, response(X)).predict(points)
    assert_sound(again)
    assert again.mean == pytest.approx(model.predict(points).mean, abs=0.05)


def test_leave_one_out_matches_leaving_the_run_out(surrogate):
    """The model that has not yet been told of a run is the brute-force answer for that run."""
    model = fit(surrogate, plan(14), rough)
    assert (model.leave_one_out() is None) == (surrogate.slug in WITHOUT_CLOSED_FORM)
    if surrogate.slug in WITHOUT_CLOSED_FORM:
        return
    for point in plan(3, seed=1)[:, None]:
        left_out = model.condition(point, rough(point)).leave_one_out()
        assert left_out[0][-1] == pytest.approx(rough(point)[0])
        assert left_out[1].mean[-1] == pytest.approx(model.predict(point).mean[0], abs=1e-4)


@pytest.mark.parametrize("transform", ["none", "log"])
def test_the_gradient_is_the_slope_of_the_predictions(surrogate, transform):
    model = fit(replace(surrogate, transform=transform), plan(16) * [2, 1], rough)
    points = (0.1 + 0.8 * plan(20, seed=1)) * [2, 1]
    expected = derivatives(lambda X: model.predict(X).mean, points, step=2e-4)
    assert model.gradient(points) == pytest.approx(expected, rel=1e-3, abs=2e-3)


def test_a_joint_covariance_has_the_mse_on_its_diagonal_or_is_refused(surrogate):
    model, points = fit(surrogate, plan(14), rough), plan(12, seed=1)
    if not (surrogate.gives_likelihood or surrogate.uses_cheaper or surrogate.slug == "ensemble"):
        with pytest.raises(InputError, match="Choose a Kriging model"):
            model.draw(points)
        return
    covariance = model.covariance(points)
    assert covariance.diagonal() == pytest.approx(model.predict(points).mse, rel=1e-3, abs=1e-10)
    assert np.linalg.eigvalsh(covariance).min() > -1e-6 * covariance.max()


def test_predictions_stay_in_a_physical_range(surrogate):
    X, points = plan(16), plan(50, seed=1) * 1.6 - 0.3
    given = extras(surrogate, X, response)
    sample = unit_sample(
        X, response(X), None, *map(given.get, ("gradients", "hessians")), given.get("cheaper", ())
    )[0]
    bounded = surrogate.fit_sample(sample, known=OutputRange(3.5, 4.5))
    prediction = bounded.predict(points)
    for values in (prediction.mean, *(prediction.interval() if surrogate.gives_error else ())):
        assert values.min() >= 3.5 and values.max() <= 4.5
    assert np.ptp(prediction.mean) > 0.9
    assert predict_from_json(to_json(bounded), points) == pytest.approx(prediction.mean, abs=1e-7)


@pytest.mark.parametrize("transform", [None, "log"])
def test_an_export_predicts_the_same(surrogate, model, transform):
    if transform:
        model = fit(replace(surrogate, transform=transform), plan(16))
    points, module = plan(300, seed=1) * 1.2 - 0.1, {}
    exec(to_module(model), module)
    expected = pytest.approx(model.predict(points).mean, rel=0, abs=1e-8 * np.ptp(response(points)))
    assert module["predict"](points) == expected
    assert predict_from_json(to_json(model), points.tolist()) == expected
