import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.accuracy.failures import compare_classifiers, failure_drivers
from surrogate_core.base.errors import InputError
from surrogate_core.classifiers import CLASSIFIERS
from surrogate_core.testbed import typed_example
from tests.models.snapshots import sampled


def failing_where(region, count):
    one = typed_example("a + b + c", failing=region)
    return sampled(one.problem, one.evaluate, count)


def test_curved_classifiers_beat_flat_ones_on_a_disc():
    snapshot = failing_where("(a - 0.5)^2 + (b - 0.5)^2 < 0.12", 60)
    scores = {score.classifier.slug: score for score in compare_classifiers(snapshot)}
    assert list(scores) == CLASSIFIERS.slugs
    assert scores["auto"].auc > 0.9 > 0.65 > scores["lda"].auc
    assert scores["auto"].balanced_accuracy > 0.8 > scores["lda"].balanced_accuracy
    assert scores["auto"].brier < scores["lda"].brier


def test_the_input_behind_failure_comes_first_with_its_direction():
    first, *others = failure_drivers(failing_where("b > 0.7", 40))
    assert (first.input, first.share) == ("b", pytest.approx(1, abs=0.1))
    assert first.effect.mean[0] < 0.1 < 0.9 < first.effect.mean[-1]
    assert all("little to do" in other.text for other in others)


@pytest.mark.parametrize("analysis", [compare_classifiers, failure_drivers])
def test_a_study_without_failures_is_refused(analysis):
    with pytest.raises(InputError, match="has 0 and 5"):
        analysis(failing_where("", 5))


def test_an_input_that_matters_only_with_another_is_not_given_a_range():
    study = sc.Study(sc.Problem([sc.Real("a", -1, 1), sc.Real("b", -1, 1)], [sc.Minimize("y")]))
    for a in np.linspace(-1, 1, 8):
        for b in np.linspace(-1, 1, 8):
            study.add({"a": a, "b": b}, {"y": None if a * b > 0 else 1.0})
    for driver in sc.failure_drivers(study.snapshot()):
        assert driver.share > 0.5 and "together with other inputs" in driver.text
