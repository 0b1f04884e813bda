import numpy as np
import pytest

from surrogate_core.numerics.optimisers.fisher_scoring import maximise

BOUNDS = np.array([[-30.0, -30.0], [30.0, 30.0]])


def bowl(peak, visited, distortion=1.0):
    curvature = np.array([[4.0, 3.0], [3.0, 5.0]])

    def objective(x):
        visited.append(x)
        pull = curvature @ (peak - x)
        return -(peak - x) @ pull / 2, lambda: (pull, distortion * curvature)

    return objective


@pytest.mark.parametrize("distortion", [0.05, 1.0, 5.0])
def test_it_finds_the_peak_even_when_the_information_is_off(distortion):
    found = maximise(bowl(np.array([7.0, -9.0]), [], distortion), np.zeros(2), BOUNDS, 1e-8)
    assert found[1] == pytest.approx([7, -9], abs=1e-2)


def test_a_peak_outside_the_box_gives_the_best_point_on_its_face():
    found = maximise(bowl(np.array([35.0, 0.0]), []), np.array([25.0, 0.0]), BOUNDS, 1e-8)
    assert found[1] == pytest.approx([30, 3], abs=1e-2)


def test_a_climb_that_cannot_beat_its_rival_is_given_up():
    visited = []
    maximise(bowl(np.array([1.0, 1.0]), visited), np.zeros(2), BOUNDS, 1e-8, rival=100.0)
    assert len(visited) == 1
