import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import surrogate_core as sc
from surrogate_core.adapters import SurrogateRegressor

X, POINTS = np.split(np.random.default_rng(0).random((27, 2)) * [1, 100], [21])
Y = np.sin(3 * X[:, 0]) + X[:, 1] / 100


def test_it_passes_scikit_learns_checks():
    results = check_estimator(SurrogateRegressor(), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


def test_a_pipeline_gives_the_models_own_mean_and_error():
    pipeline = make_pipeline(StandardScaler(), SurrogateRegressor()).fit(X, Y)
    mean, std = pickle.loads(pickle.dumps(pipeline)).predict(POINTS, return_std=True)
    expected = pipeline[-1].models_[0].predict(pipeline[0].transform(POINTS))
    assert (mean, std) == (pytest.approx(expected.mean), pytest.approx(expected.std))
    assert mean == pytest.approx(np.sin(3 * POINTS[:, 0]) + POINTS[:, 1] / 100, abs=0.01)
    assert cross_val_score(pipeline, X, Y, cv=3).min() > 0.99


def test_a_search_chooses_among_surrogates():
    choices = [{"slug": "polynomial", "order": 1}, sc.surrogate("rbf", basis="cubic")]
    search = GridSearchCV(SurrogateRegressor(), {"surrogate": choices}, cv=3).fit(X, Y)
    assert search.best_params_ == {"surrogate": choices[1]}
    with pytest.raises(sc.InputError, match="no error estimate"):
        search.best_estimator_.predict(POINTS, return_std=True)


def test_several_outputs_of_a_frame_have_errors_and_covariances():
    frame = pd.DataFrame(X, columns=["a", "b"])
    regressor = SurrogateRegressor(sc.Kriging(theta=[3.0])).fit(frame, np.c_[Y, 10 * Y])
    points = pd.DataFrame(POINTS, columns=["a", "b"])
    mean, std = regressor.predict(points, return_std=True)
    covariance = regressor.predict(points, return_cov=True)[1]
    assert mean[:, 1] == pytest.approx(10 * mean[:, 0]) and covariance.shape == (6, 6, 2)
    assert pytest.approx(std**2, rel=1e-4) == covariance.diagonal().T
    with pytest.raises(ValueError, match="same order"):
        regressor.predict(points[["b", "a"]])
