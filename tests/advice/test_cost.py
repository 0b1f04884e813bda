from dataclasses import replace
from fractions import Fraction

import pytest

from surrogate_core.advice import cost
from surrogate_core.advice import operation_counts as counts
from surrogate_core.advice.cost import Campaign, counted, measured, operation_table, sweep
from surrogate_core.base.errors import InputError

WORKED = Campaign(inputs=25, first_runs=20, last_runs=30, grid=True)


def test_the_papers_worked_examples_are_reproduced():
    assert counts.build(50, 100) == 477_632
    assert float(counted(WORKED).operations) == pytest.approx(8.287e30, rel=1e-4)
    assert counted(WORKED).overhead_seconds / 86_400 == pytest.approx(9.6e16, rel=0.005)
    assert round(counts.campaign(20, 30, 25, 0)) == 426_118
    assert counts.kriging_prediction(50, 100) == 661_890


@pytest.mark.parametrize(("m", "n", "uses"), [(1, 1, 1), (7, 3, 5), (50, 100, 1000)])
def test_the_sums_of_parts_equal_the_printed_formulas_but_for_their_slips(m, n, uses):
    kernel = 3 * n + Fraction(11, 5)
    assert counts.build(m, n) == (1 + m) * (12 + 17 * m + 4 * m**2 + 3 * m * kernel) / 6
    assert (
        counts.kriging_prediction(m, n) + 2 * m
        == m * (13 + 9 * m + 4 * m**2 + (3 + m) * kernel) / 2
    )
    assert counts.kriging_excess(m, n) + 1 == Fraction(4 * m**3 + 3 * m**2 - 7 * m - 3, 3)
    printed = -12 - 41 * m - 21 * m**2 - 4 * m**3 + uses * (6 + 15 * m + 27 * m**2 + 12 * m**3)
    printed += kernel * (-9 * m - 3 * m**2 + 3 * m * uses + 3 * m**2 * uses)
    assert counts.kriging_excess(m, n, uses) + uses - counts.prediction(m, n) == printed / 6


def test_scaling_and_validation_cost_what_the_paper_says():
    assert counts.scaling(50, 100) == 100 * (5 * 50 - 2)
    # Leaving one of 51 runs out is the worked example, and one use of it (eq 23), 51 times.
    assert counts.cross_validation(51, 100, 51) == 51 * (477_632 + 50 * Fraction("304.2"))
    uneven = [counts.build(kept, 3) + (7 - kept) * counts.prediction(kept, 3) for kept in (3, 4)]
    assert counts.cross_validation(7, 3, 2) == sum(uneven)


def test_every_count_is_an_exact_fraction():
    assert all(isinstance(count, Fraction) for _, count in operation_table(WORKED))
    assert counts.grid_points([2, 3], [Fraction(1, 2), Fraction(1, 3)]) == 36


def test_the_verdict_turns_at_the_break_even():
    turn = counted(Campaign()).break_even_seconds
    below, above = (counted(Campaign(simulation_seconds=turn * f)) for f in (0.999, 1.001))
    assert (below.worth_it, above.worth_it) == (False, True)
    assert "not worth it" in below.text


def test_a_surrogate_that_saves_no_runs_never_pays():
    verdict = counted(Campaign(direct_runs=60, simulation_seconds=1e6))
    assert (verdict.worth_it, verdict.break_even_seconds) == (False, float("inf"))


def test_the_incremental_update_grows_one_order_slower_and_is_labelled():
    def growth(total):
        return float(total(4000, 4000, 2, 10**9) / total(2000, 2000, 2, 10**9))

    assert growth(counts.campaign) == pytest.approx(8, rel=0.02)
    assert growth(counts.incremental_campaign) == pytest.approx(4, rel=0.02)
    assert "our extension" in counted(replace(WORKED, incremental=True)).notes[0]


@pytest.mark.parametrize("over", ["simulation_seconds", "last_runs", "inputs"])
def test_a_sweep_varies_one_setting(over):
    values, verdicts = sweep(Campaign(), over)
    assert verdicts[-1] == counted(Campaign(**{over: values[-1]}))
    assert verdicts[0].with_surrogate_seconds < verdicts[-1].with_surrogate_seconds


def test_the_largest_campaign_still_gives_a_verdict():
    assert not counted(Campaign(inputs=200, last_runs=5000, grid=True)).worth_it


def test_timed_steps_are_summed_over_the_campaign(monkeypatch):
    monkeypatch.setattr(cost, "_step_seconds", lambda size, inputs: (size / 100, 1.0))
    verdict = measured(Campaign(first_runs=10, last_runs=30))
    assert verdict.overhead_seconds == pytest.approx(sum(m / 100 + 1 for m in range(10, 31)))


def test_real_fits_and_searches_can_be_timed():
    verdict = measured(Campaign(inputs=2, first_runs=5, last_runs=8))
    assert verdict.operations is None
    assert verdict.notes[0].startswith("With 8 runs, a fit took")


def test_a_plan_larger_than_the_search_is_refused():
    with pytest.raises(InputError, match="raise last_runs"):
        Campaign(first_runs=80, last_runs=30)
