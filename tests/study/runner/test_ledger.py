import surrogate_core as sc
from surrogate_core.evaluators.outcome import Done
from surrogate_core.study.runner.ledger import record


def test_a_solver_may_report_a_measured_input_but_not_change_a_chosen_one():
    study = sc.Study(sc.Problem([sc.Real("x", 0, 1), sc.Measured("humidity")], [sc.Minimize("y")]))
    run, notes = record(study, study.add({"x": 0.25}), Done({"x": 0.3, "humidity": 41.0, "y": 2.0}))
    assert (run.inputs, run.outputs, notes) == ({"x": 0.25, "humidity": 41.0}, {"y": 2.0}, [])
