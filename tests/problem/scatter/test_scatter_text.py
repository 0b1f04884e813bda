"""Distributions, as engineers write them and as they are stored."""

import json

import numpy as np
import pytest
from scipy import stats

import surrogate_core as sc
from surrogate_core.problem.scatter.text import (
    checked_scatter,
    parse_scatter,
    scatter_in_words,
    scatter_text,
)


@pytest.mark.parametrize(
    ("text", "family", "mean", "std", "is_share"),
    [
        ("± 0.3", "norm", 0, 0.1, False),
        ("+-0,3", "norm", 0, 0.1, False),
        ("+/- 3e-1", "norm", 0, 0.1, False),
        ("0.3", "norm", 0, 0.1, False),
        ("± 6 %", "norm", 0, 0.02, True),
        ("±1,5%", "norm", 0, 0.005, True),
        ("+0.4/-0.2", "norm", 0.1, 0.1, False),
        ("+6%/-0", "norm", 0.03, 0.01, True),
        ("Normal(sd=0,1)", "norm", 0, 0.1, False),
        ("σ = 0.3", "norm", 0, 0.3, False),
        ("N(0,1)", "norm", 0, 1, False),
        ("uniform ± 0.3", "uniform", 0, 0.3 / 3**0.5, False),
        ("± 3% (uniform)", "uniform", 0, 0.03 / 3**0.5, True),
        ("triangular ± 0.6", "triang", 0, 0.6 / 6**0.5, False),
        ("lognormal 5%", "lognorm", 0, 0.05, True),
        ("Weibull(cov=0.1)", "weibull_min", 0, 0.1, True),
        ("gumbel(sd=2)", "gumbel_r", 0, 2, False),
    ],
)
def test_scatter_about_a_chosen_value_is_read(text, family, mean, std, is_share):
    found = parse_scatter(text)
    assert (found.family, found.is_share) == (family, is_share)
    assert found.frozen.stats() == pytest.approx((mean, std**2), abs=1e-10)


@pytest.mark.parametrize(
    ("text", "family", "mean", "std"),
    [
        ("1300 ± 270", "norm", 1300, 90),
        ("-10 ± 30%", "norm", -10, 1),
        ("10 +0.4/-0.2", "norm", 10.1, 0.1),
        ("normal(1,5; 0,2)", "norm", 1.5, 0.2),
        ("normal(1,5, 0,2)", "norm", 1.5, 0.2),
        ("normal(mean=15,sd=2)", "norm", 15, 2),
        ("lognormal(300, 30)", "lognorm", 300, 30),
        ("Log-normal, mean 300, standard deviation 30", "lognorm", 300, 30),
        ("lognormal(mean=300, sd=10%)", "lognorm", 300, 30),
        ("lognormal(log_mean=0, log_sd=1)", "lognorm", np.e**0.5, (np.e**2 - np.e) ** 0.5),
        ("gumbel mean 1500 sd 350", "gumbel_r", 1500, 350),
        ("gumbel min(mean=5, cov=20%)", "gumbel_l", 5, 1),
        ("Gumbel(location=0, scale=1)", "gumbel_r", np.euler_gamma, np.pi / 6**0.5),
        ("weibull(mean=200, sd=25)", "weibull_min", 200, 25),
        ("weibull(shape=1, scale=3)", "weibull_min", 3, 3),
        ("uniform(70, 82)", "uniform", 76, 12**0.5),
        ("uniform from 0,5 to 12,5", "uniform", 6.5, 12**0.5),
        ("uniform(mean=1, sd=2)", "uniform", 1, 2),
        ("triangular(0, 0, 3)", "triang", 1, 0.5**0.5),
        ("exponential(2)", "expon", 2, 2),
        ("gamma(a=4, scale=3)", "gamma", 12, 6),
    ],
)
def test_a_whole_distribution_is_read(text, family, mean, std):
    found = parse_scatter(text, is_added=False)
    assert found.family == family
    assert (found.frozen.mean(), found.frozen.std()) == pytest.approx((mean, std))


@pytest.mark.parametrize(
    ("given", "is_added", "message"),
    [
        ("± 0", True, "above 0"),
        ("± 1,300", True, "two ways"),
        ("3 ± 0.1", True, "added to the chosen value"),
        ("± 0.1 mm", True, "Cannot read"),
        ("lognormal(sd=0.1)", True, "share of the chosen value"),
        ("± 5%", False, "its own mean"),
        ("normal(1, -2)", False, "above 0"),
        ("normal(1, 2, 3)", False, "Cannot read"),
        ("lognormal(-1, 2)", False, "mean must be above 0"),
        ("uniform(2, 1)", False, "below its upper end"),
        ("triangular(0, 5, 3)", False, "rising order"),
        ("weibull(shape=-1, scale=2)", False, "impossible"),
        ("weibull(low=1, scale=2)", False, "takes"),
        ("lognromal(1, 2)", False, "Did you mean 'lognormal'"),
        ("normal(1e999, 1)", False, "finite"),
        ("", False, "Cannot read"),
        (stats.norm(0, -1), True, "impossible"),
        (stats.norm(0, 0), True, "impossible"),
        (stats.norm([0, 1], 1), True, "one finite number"),
        (stats.cauchy(), False, "no finite mean"),
        (stats.poisson(3), False, "no continuous distribution"),
        (stats.norm, True, "with its parameters"),
        (0.1, True, "with its parameters"),
        (sc.relative(stats.norm(0, 0.1)), False, "no chosen value"),
    ],
)
def test_an_impossible_distribution_is_refused_by_name(given, is_added, message):
    with pytest.raises(sc.InputError, match=f"of 'x': .*{message}"):
        checked_scatter("x", given, is_added=is_added)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.norm(0, 0.1),
        stats.norm(2, scale=3),
        stats.lognorm(0.3, scale=2),
        stats.uniform(-1, 3),
        stats.gumbel_r(1300, 270),
        stats.weibull_min(2.5, 1, 3),
        stats.expon(),
        stats.triang(0.2, 1, 2),
        stats.truncnorm(-1, 2),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_frozen_distribution_is_stored_mapped_and_written_out(frozen):
    item = sc.Real("x", 0, 1, scatter=frozen)
    problem = sc.Problem([item, sc.Uncertain("z", frozen)], outputs=["y"])
    assert sc.Problem.from_json(json.loads(json.dumps(problem.to_json()))) == problem
    u = np.array([-5, -1, 0, 2, 5.0])
    draws = item.scatter.from_standard(u)
    assert draws == pytest.approx(frozen.ppf(stats.norm.cdf(u)), rel=1e-7)
    assert item.scatter.to_standard(draws) == pytest.approx(u, abs=1e-5)
    assert item.scatter.ppf(0.3) == frozen.ppf(0.3)
    for is_added in (True, False):
        text = scatter_text(item.scatter, is_added=is_added)
        assert parse_scatter(text, is_added=is_added).std() == pytest.approx(frozen.std())


def test_the_words_show_how_text_was_read():
    assert scatter_in_words(parse_scatter("± 6%")) == "normal, deviation 2%"
    assert scatter_in_words(parse_scatter("+0.4/-0.2")) == (
        "normal, on average 0.1 above the chosen value, deviation 0.1"
    )
