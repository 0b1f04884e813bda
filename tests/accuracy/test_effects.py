"""Effects and the analysis of variance, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import surrogate_core as sc
from surrogate_core.sampling import plan_runs

ABC = [sc.Real(name, -1, 1) for name in "abc"]


def experiment(inputs, slug, truth, limits=(), count=None, seed=0, **arrangement):
    problem, rng = sc.Problem(inputs, limits=limits, outputs=["y"]), np.random.default_rng(seed)
    study = sc.Study(problem)
    for design in plan_runs(problem, sc.plan(slug), count, **arrangement).designs:
        study.add(design, {"y": truth(**design) + rng.normal(0, 0.3)})
    return study, pd.DataFrame([run.inputs | run.outputs for run in study.runs])


def assert_agrees(found, fit, names):
    terms = {term.term: term for term in found.terms}
    for ours, theirs in names.items():
        assert terms[ours].estimate == pytest.approx(fit.params[theirs])
        assert terms[ours].std_error == pytest.approx(fit.bse[theirs])
        assert terms[ours].p == pytest.approx(fit.pvalues[theirs])


def test_a_blocked_central_composite_matches_statsmodels():
    def truth(a, b, c, day):
        return 5 + 3 * a - 2 * b * c + 2 * a**2 + a**2 * b + day

    study, frame = experiment([*ABC, sc.Block("day")], "central-composite", truth, blocks=2)
    found = study.effects("y")
    fit = ols("y ~ C(day, Sum) + (a + b + c)**2 + I(a**2) + I(b**2) + I(c**2)", frame).fit()
    assert_agrees(
        found, fit, {"intercept": "Intercept", "a": "a", "b*c": "b:c", "a^2": "I(a ** 2)"}
    )
    means = ols("y ~ C(cell)", frame.assign(cell=frame.groupby(list(frame)[:4]).ngroup())).fit()
    assert found.lack_of_fit_p == pytest.approx(anova_lm(fit, means)["Pr(>F)"][1])
    rows = {row.source: row for row in found.anova}
    assert rows["day"].p == pytest.approx(anova_lm(fit, typ=3)["PR(>F)"]["C(day, Sum)"])
    assert (rows["Model"].p, found.r2) == pytest.approx((fit.f_pvalue, fit.rsquared))
    assert found.summary.startswith("Clear effects on y, strongest first: a, b*c")


def test_natural_units_are_coded_and_a_category_is_one_source():
    inputs = [sc.Real("t", 100, 200), sc.Category("k", ["p", "q", "r"])]
    study, frame = experiment(inputs, "lhs", lambda t, k: t / 50 + (k == "q") * t / 100, count=20)
    fit = ols("y ~ t * C(k, Sum('p')) + I(t**2)", frame.assign(t=(frame.t - 150) / 50)).fit()
    found = study.effects("y", order=2)
    assert_agrees(found, fit, {"t": "t", "k[q]": "C(k, Sum('p'))[S.q]"})
    row, theirs = next(r for r in found.anova if r.source == "t*k"), anova_lm(fit, typ=3)
    assert [row.sum_of_squares, row.df, row.f, row.p] == pytest.approx(
        theirs.loc["t:C(k, Sum('p'))"].tolist()
    )


def test_a_mixture_gets_scheffe_terms():
    def truth(a, b, c):
        return (2 * a + 5 * b + 3 * c) / 100 + 8 * a * b / 1e4

    inputs = [sc.Real(name, 0, 100) for name in "abc"]
    study, frame = experiment(inputs, "simplex-centroid", truth, ["a+b+c == 100"], replicates=2)
    frame[list("abc")] /= 100
    fit, found = ols("y ~ 0 + (a + b + c)**2", frame).fit(), study.effects("y")
    assert [term.term for term in found.terms] == ["a", "b", "c", "a*b", "a*c", "b*c"]
    assert [term.estimate for term in found.terms] == pytest.approx(fit.params.tolist())
    assert_agrees(found, fit, {"a*b": "a:b"})
    assert found.anova[1].p == pytest.approx(float(fit.f_test("a = b, b = c").pvalue))


def test_a_saturated_fraction_is_judged_by_its_small_effects_and_names_its_aliases():
    inputs = [*ABC, sc.Real("d", -1, 1)]
    study, _ = experiment(inputs, "fractional-factorial", lambda a, b, c, d: 4 * a + 3 * c * d)
    found = study.effects("y")
    assert found.summary == "Clear effects on y, strongest first: a, a*b or c*d."
    sizes = np.sort([abs(term.estimate) for term in found.terms[1:]])
    assert found.terms[1].std_error == pytest.approx(1.5 * sizes[2])


def test_partly_aliased_interactions_are_left_out_unless_asked_for():
    inputs = [sc.Real(name, -1, 1) for name in "abcdefgh"]
    study, _ = experiment(inputs, "plackett-burman", lambda a, **_: a)
    assert len(study.effects("y").terms) == 9
    assert "cannot separate" in " ".join(study.effects("y", 2).notes)


def test_pure_noise_is_called_an_effect_one_time_in_twenty():
    studies = (experiment(ABC, "box-behnken", lambda **_: 0, seed=n)[0] for n in range(60))
    p = np.array([term.p for study in studies for term in study.effects("y").terms[1:]])
    assert 0.02 < np.mean(p < 0.05) < 0.09


def test_bad_requests_are_refused():
    study, _ = experiment(ABC, "lhs", lambda **_: 0, count=2)
    for arguments, cause in ((["y"], "three results"), (["z"], "no output"), (["y", 3], "order")):
        with pytest.raises(sc.InputError, match=cause):
            study.effects(*arguments)
