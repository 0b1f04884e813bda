import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from surrogate_core.numerics.bases.radial import FIXED_BASES, PARAMETRIC_BASES, Radial
from surrogate_core.numerics.least_squares.ridge import ridge_path
from surrogate_core.surrogates.kernel.predictor import tail_of
from surrogate_core.surrogates.kernel.rbf import RadialBasis
from surrogate_core.surrogates.kriging.ordinary import Kriging

BOX = [(0, 1)] * 2
X, POINTS = np.random.default_rng(0).random((2, 30, 2))
SCIPY = {
    "linear": {"kernel": "linear"},
    "cubic": {"kernel": "cubic"},
    "thin-plate": {"kernel": "thin_plate_spline"},
    "gaussian": {"kernel": "gaussian", "epsilon": 1 / (0.2 * np.sqrt(2))},
    "multiquadric": {"kernel": "multiquadric", "epsilon": 1 / 0.2},
    "inverse-multiquadric": {"kernel": "inverse_multiquadric", "epsilon": 1 / 0.2},
}


def response(X):
    return np.sin(5 * X[:, 0]) + X[:, 1] ** 2


def error(model):
    return np.std(model.predict(POINTS).mean - response(POINTS))


@pytest.mark.parametrize("ridge", [0.0, 0.01])
@pytest.mark.parametrize("basis", SCIPY)
def test_it_matches_scipy(basis, ridge):
    model = RadialBasis(basis=basis, width=0.2, regularisation=ridge).fit(X, response(X), BOX)
    expected = RBFInterpolator(X, response(X), smoothing=ridge, **SCIPY[basis])(POINTS)
    assert model.predict(POINTS).mean == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("basis", SCIPY)
def test_the_closed_form_error_matches_leaving_each_run_out(basis):
    y, kernel, counts = (
        response(X),
        Radial(basis, 1.0 if basis in FIXED_BASES else 0.2),
        np.ones(30),
    )
    counts[:5] = 3
    path = ridge_path(kernel(X, X), tail_of(kernel, X)(X), y, counts, np.array([0.01]))
    errors = [
        RBFInterpolator(X[kept], y[kept], smoothing=0.01 / counts[kept], **SCIPY[basis])(X[~kept])[
            0
        ]
        for kept in ~np.eye(30, dtype=bool)
    ] - y
    assert path.errors[0] == pytest.approx(np.average(errors**2, weights=counts))


@pytest.mark.parametrize("basis", FIXED_BASES + PARAMETRIC_BASES)
@pytest.mark.parametrize("y", [response(X), np.sin(90 * X.sum(axis=1))], ids=["smooth", "rough"])
def test_a_named_basis_interpolates(basis, y):
    assert RadialBasis(basis=basis).fit(X, y).predict(X).mean == pytest.approx(y, abs=1e-6)


def test_a_tuned_width_beats_a_poor_one():
    tuned, poor = (RadialBasis(basis="gaussian", width=w).fit(X, response(X)) for w in (None, 0.1))
    assert error(tuned) < error(poor) / 10


def test_the_gaussian_error_is_that_of_kriging_with_the_same_kernel():
    rbf = RadialBasis(basis="gaussian", width=0.25).fit(X, response(X), BOX)
    kriging = Kriging(kernel="gaussian", theta=[8.0], noise=0.0).fit(X, response(X), BOX)
    assert rbf.predict(POINTS).std == pytest.approx(kriging.predict(POINTS).std, rel=1e-4)
    assert rbf.predict(X).std.max() < 1e-5


@pytest.mark.parametrize(
    "settings",
    [{}, {"basis": "cubic", "smooth": True}, {"centres": "forward"}, {"centres": "exchange"}],
)
def test_noise_is_smoothed_away(settings):
    rng = np.random.default_rng(1)
    runs = rng.random((120, 2))
    y = response(runs) + 0.2 * rng.normal(size=120)
    model = RadialBasis(**settings).fit(runs, y)
    assert error(model) < 0.6 * error(RadialBasis(basis="cubic").fit(runs, y))
    assert model.predictor.describe(["a", "b"]).get("centres", 0) < 30


def test_too_many_runs_for_a_centre_each_get_selected_centres_and_a_note(monkeypatch):
    monkeypatch.setattr("surrogate_core.surrogates.kernel.rbf.MOST_RUNS", 20)
    model = RadialBasis().fit(X, response(X))
    assert "selects a few centres" in model.notes[0] and error(model) < 0.1
