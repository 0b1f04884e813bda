import surrogate_core as sc
from surrogate_core.explore.recommendation_text import _risks


def test_a_risk_that_no_model_sees_is_stated_by_its_upper_end():
    width = sc.Real("width", 1, 3, scatter="± 0.1")
    problem = sc.Problem([width], [sc.Minimize("mass")], ["P(stress > 250) <= 1e-3"])
    unseen = sc.Risk("stress > 250", 0.0, 0.0, 0.095)
    (line,) = _risks(problem, {problem.limits[0]: unseen})
    assert line.startswith("The risk of stress > 250 is under 9.5%, which the runs do not yet")
