"""Statistics of the predictions over scatter, against closed forms and plain sampling."""

import numpy as np
import pytest
from scipy import stats

import surrogate_core as sc


def studied(inputs, computed, function, count=24, limits=(), seed=0):
    problem = sc.Problem(inputs, [sc.Minimize(next(iter(computed)))], limits, computed=computed)
    study = sc.Study(problem)
    encoding = study.snapshot().encoding
    fractions = stats.qmc.LatinHypercube(len(inputs), seed=seed).random(count)
    for design in encoding.decode(encoding.spread(fractions)):
        study.add(design, function(**design))
    return study


def predicted(study, name, **design):
    return float(study.predict(name, design).mean[0])


def test_statistics_of_a_linear_output_of_ten_correlated_inputs_have_their_closed_forms():
    inputs = [sc.Real(f"x{j}", 0, 1, scatter=stats.norm(0, 0.1)) for j in range(10)]
    computed = {"m": "mean(y)", "s": "std(y)", "q": "quantile(y, 0.9999)", "p": "P(y > 7)"}
    study = studied(inputs, computed, lambda **x: {"y": sum(x.values())})
    problem = study.problem
    study.configure(problem=sc.Problem(**vars_of(problem), correlations={("x0", "x1"): 0.5}))
    design, truth = dict.fromkeys(problem.input_names, 0.5), stats.norm(5, 0.11**0.5)
    assert predicted(study, "m", **design) == pytest.approx(5)
    assert predicted(study, "s", **design) == pytest.approx(truth.std())
    assert truth.sf(predicted(study, "q", **design)) == pytest.approx(1e-4, rel=0.15)
    assert predicted(study, "p", **design) == pytest.approx(truth.sf(7), rel=0.25)
    for name, value in (("q", truth.isf(1e-4)), ("p", truth.sf(7))):
        low, high = study.predict(name, design).interval()
        assert low[0] < value < high[0]


def vars_of(problem):
    return {key: getattr(problem, key) for key in ("inputs", "objectives", "computed")}


def test_tails_on_two_sides_and_of_skewed_inputs_agree_with_plain_sampling():
    inputs = [sc.Real("a", -1, 1, scatter="uniform ± 0.4"), sc.Uncertain("z", "gumbel(0, 0.2)")]
    computed = {
        "both": "P(y > 1 or y < -0.7)",
        "square": "quantile(y^2, 0.99)",
        "low": "quantile(y, 0.02)",
        "bad_day": "mean(y) + 3 * std(y) + y",
    }
    study = studied(inputs, computed, lambda a, z: {"y": a + z + a * z})
    u = stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(2**17))
    for a in (-0.1, 0.9):
        cases = study.problem.scatter.values(u, {"a": a})
        y = cases["a"] + cases["z"] + cases["a"] * cases["z"]
        truths = {
            "both": (np.mean((y > 1) | (y < -0.7)), 0.2),
            "square": (np.quantile(y**2, 0.99), 0.05),
            "low": (np.quantile(y, 0.02), 0.05),
            "bad_day": (y.mean() + 3 * y.std() + a, 0.01),
        }
        for name, (truth, share) in truths.items():
            assert predicted(study, name, a=a) == pytest.approx(truth, rel=share), name


def test_the_interval_of_a_statistic_holds_about_as_often_as_it_says():
    def wave(a, z):
        return {"y": np.sin(5 * a) + z * np.cos(4 * a) + 0.3 * z**2}

    inputs = [sc.Real("a", 0, 1, scatter="± 0.15"), sc.Uncertain("z", "normal(0, 0.5)")]
    computed = {"m": "mean(y)", "s": "std(y)", "q": "quantile(y, 0.9)"}
    u, places, held = stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(2**13)), [0.1, 0.5, 0.9], []
    for seed in range(5):
        study = studied(inputs, computed, wave, count=16, seed=seed)
        cases = np.array([wave(**study.problem.scatter.values(u, {"a": a}))["y"] for a in places])
        truths = {"m": cases.mean(1), "s": cases.std(1), "q": np.quantile(cases, 0.9, axis=1)}
        for name, truth in truths.items():
            low, high = study.predict(name, [{"a": a} for a in places]).interval()
            held += list((low <= truth) & (truth <= high))
            assert np.median(high - low) < 1.5
    assert np.mean(held) >= 0.85


def test_a_run_stands_for_its_design_and_has_no_statistic_of_its_own():
    inputs = [sc.Real("x", 0, 1, scatter="± 0.15"), sc.Uncertain("z", "normal(0, 0.1)")]
    study = studied(
        inputs, {"m": "mean(y)"}, lambda x, z: {"y": x + z}, limits=["P(y < 0.2) <= 0.05"]
    )
    edge = 0.2 + stats.norm.ppf(0.95) * np.hypot(0.05, 0.1)
    lucky = study.add({"x": edge - 0.02, "z": 0.3}, {"y": edge + 0.28})
    unlucky = study.add({"x": edge + 0.005, "z": -0.3}, {"y": edge - 0.295})
    beyond = study.add({"x": 1.1, "z": 0}, {"y": 1.1})
    snapshot = study.snapshot()
    assert [snapshot.is_feasible(run) for run in (lucky, unlucky, beyond)] == [False, True, False]
    assert study.best() == [unlucky] and "m" not in unlucky.outputs
    assert snapshot.objective_values([unlucky])[0, 0] == pytest.approx(edge + 0.005)
    with pytest.raises(sc.InputError, match="Judge the model of y"):
        study.accuracy("m")
    with pytest.raises(sc.InputError, match="statistic"):
        sc.to_module(snapshot, output="m")
