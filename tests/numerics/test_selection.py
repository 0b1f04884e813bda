import numpy as np

from surrogate_core.numerics.least_squares.selection import exchanged, forward_selection


def squares(candidates, y, columns):
    design = np.column_stack([np.ones(len(y)), candidates[:, columns]])
    return np.linalg.lstsq(design, y)[1][0]


def test_each_step_takes_the_column_that_brute_force_would():
    rng = np.random.default_rng(0)
    candidates = rng.normal(size=(40, 15)) + rng.normal(size=(40, 1))
    y = candidates[:, [3, 8, 11]] @ [3, -2, 1] + 0.1 * rng.normal(size=40)
    chosen = forward_selection(np.ones((40, 1)), candidates, y)
    assert {3, 8, 11} <= set(chosen) and len(chosen) < 7
    for step, column in enumerate(chosen):
        offered = set(range(15)) - set(chosen[:step])
        assert column == min(offered, key=lambda j: squares(candidates, y, [*chosen[:step], j]))


def test_exchange_undoes_a_greedy_first_choice():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 40))
    candidates = np.column_stack([a + b + 0.3 * noise, a, b])
    assert forward_selection(np.ones((40, 1)), candidates, a + b)[0] == 0
    assert set(exchanged(np.ones((40, 1)), candidates, a + b, [0, 1])) == {1, 2}
