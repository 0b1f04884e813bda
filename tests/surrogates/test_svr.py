import numpy as np
import pytest
from sklearn.svm import SVR

from surrogate_core.errors import InputError
from surrogate_core.numerics.gls import LeastSquares
from surrogate_core.surrogates.ls_svr import LeastSquaresSVR
from surrogate_core.surrogates.svr import SupportVectorRegression

BOX = [(0, 1)] * 2
X, POINTS = np.random.default_rng(0).random((2, 60, 2))
Y = np.sin(4 * X[:, 0]) + X[:, 1] + 0.1 * np.random.default_rng(1).normal(size=60)
Y = (Y - Y.mean()) / Y.std()
KERNELS = {
    "linear": {"kernel": "linear"},
    "homogeneous": {"kernel": "poly", "degree": 2, "gamma": 1},
    "inhomogeneous": {"kernel": "poly", "degree": 2, "gamma": 1, "coef0": 1},
    "gaussian": {"kernel": "rbf", "gamma": 1 / 0.5**2},
}


@pytest.mark.parametrize("kernel", KERNELS)
def test_it_matches_scikit_learns_own_kernels(kernel):
    ours = SupportVectorRegression(kernel=kernel, width=0.5, degree=2, penalty=5, epsilon=0.2)
    expected = SVR(C=5, epsilon=0.2, **KERNELS[kernel]).fit(X, Y).predict(POINTS)
    assert ours.fit(X, Y, BOX).predict(POINTS).mean == pytest.approx(expected, abs=5e-3)


@pytest.mark.parametrize("settings", [{"epsilon": 0.2}, {"nu": 0.4}])
def test_the_support_vectors_are_the_runs_on_or_outside_the_tube(settings):
    model = SupportVectorRegression(penalty=10, width=0.5, **settings).fit(X, Y, BOX)
    beyond = abs(Y - model.predict(X).mean) - model.predictor.epsilon
    support = np.isin(np.arange(60), model.predictor.support)
    assert beyond[support].min() > -2e-3 and beyond[~support].max() < 2e-3
    if "nu" in settings:
        assert np.mean(beyond > 2e-3) <= 0.4 <= support.mean()


@pytest.mark.parametrize("kernel", ["gaussian", "inhomogeneous", "kriging"])
@pytest.mark.parametrize("variant", ["epsilon", "nu"])
def test_tuning_gets_close_to_the_noise(kernel, variant):
    truth = np.sin(4 * POINTS[:, 0]) + POINTS[:, 1]
    y = np.sin(4 * X[:, 0]) + X[:, 1] + 0.1 * np.random.default_rng(2).normal(size=60)
    model = SupportVectorRegression(kernel=kernel, variant=variant).fit(X, y, BOX)
    assert np.std(model.predict(POINTS).mean - truth) < 0.1


def test_a_tube_that_holds_every_run_gives_a_constant():
    model = SupportVectorRegression(epsilon=9).fit(X, Y)
    assert not len(model.predictor.support) and not np.ptp(model.predict(POINTS).mean)


def test_epsilon_and_nu_together_are_refused():
    with pytest.raises(InputError, match="finds ε itself"):
        SupportVectorRegression(epsilon=0.1, nu=0.5).fit(X, Y)


def bordered_solution(X, y):
    def kernel(A):
        return np.exp(-((A[:, None] - X) ** 2).sum(axis=2) / 0.5**2)

    ones = np.ones((len(X), 1))
    system = np.block([[kernel(X) + np.eye(len(X)) / 50, ones], [ones.T, 0]])
    *weights, bias = np.linalg.solve(system, np.append(y, 0))
    return kernel(POINTS) @ weights + bias


def test_ls_svr_solves_the_papers_system_and_adds_runs_without_factorising(monkeypatch):
    model = LeastSquaresSVR(width=0.5, penalty=50).fit(X[:50], Y[:50], BOX)
    assert model.predict(POINTS).mean == pytest.approx(bordered_solution(X[:50], Y[:50]))
    monkeypatch.delattr(LeastSquares, "solve")
    updated = model.condition(X[50:], Y[50:])
    assert updated.predict(POINTS).mean == pytest.approx(bordered_solution(X, Y))
