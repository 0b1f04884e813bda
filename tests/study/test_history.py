import random
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import surrogate_core as sc
from surrogate_core.base.errors import ConflictError
from surrogate_core.study.history.authors import acting_as
from surrogate_core.study.validate_upload import validate_upload

PROBLEM = sc.Problem([sc.Real("x", 0, 1)], [sc.Minimize("mass")], ["stress <= 250"])


@pytest.fixture
def ann(tmp_path):
    study = sc.Study(PROBLEM, path=tmp_path / "shared.study")
    with acting_as("ann"), study.change("Import"):
        for number in (1, 2, 3):
            study.add({"x": number / 4}, {"mass": 100 + number, "stress": 200})
    study.author = "ann"
    return study


@pytest.fixture
def bob(ann):
    study = sc.Study.open(ann.path)
    study.author = "bob"
    return study


def correct(study, run_id, **outputs):
    return study.edit(run_id, outputs=study.run(run_id).outputs | outputs)


def with_problem(study, **parts):
    study.configure(problem=replace(study.problem, **parts))


def test_own_undo_leaves_later_changes_of_others_and_stops_at_the_import(ann, bob):
    correct(ann, 3, mass=333)
    correct(bob, 1, mass=111)
    assert ann.undo_own() == "Run 3: mass 333 back to 103"
    assert ann.undo_own() is None
    assert [run.outputs["mass"] for run in bob.runs] == [111, 102, 103]
    assert bob.redo() is None
    assert ann.redo() == "Run 3: mass 103 to 333"
    assert ann.redo() is None


def test_undo_and_redo_go_several_changes_deep_until_a_new_change(ann):
    for mass in (1, 2, 3):
        correct(ann, 3, mass=mass)
    masses = []
    for act in [ann.undo_own] * 3 + [ann.redo] * 2 + [ann.undo_own]:
        act()
        masses.append(ann.run(3).outputs["mass"])
    assert masses == [2, 1, 103, 1, 2, 1]
    ann.exclude(1)
    assert ann.redo() is None


def test_plain_undo_still_reverses_the_last_change_of_anyone(ann, bob):
    correct(ann, 3, mass=333)
    bob.exclude(1)
    assert [ann.undo() for _ in range(4)] == ["Exclude a run", "Edit a run", "Import", None]
    assert ann.runs == []


def test_corrections_of_different_values_of_a_run_are_undone_separately(ann, bob):
    correct(ann, 3, mass=333)
    correct(bob, 3, stress=1)
    ann.undo_own()
    assert ann.run(3).outputs == {"mass": 103, "stress": 1}
    ann.undo()
    assert ann.run(3).outputs == {"mass": 103, "stress": 200}


MORE_INPUTS = [sc.Real("x", 0, 1), sc.Real("z", 0, 1)]


@pytest.mark.parametrize(
    ("own", "later", "reason"),
    [
        (
            lambda study: correct(study, 3, mass=333),
            lambda study: correct(study, 3, mass=5),
            "“Run 3: mass 333 back to 103”.*by bob depends on it: Run 3: mass 333 to 5",
        ),
        (
            lambda study: study.ask(2),
            lambda study: study.tell(5, {"mass": 1, "stress": 2}),
            "“Runs 4, 5 removed”.*Run 5: pending to done, mass blank to 1",
        ),
        (
            lambda study: study.ask(2),
            lambda study: study.claim(4, "runner", 60),
            "The solver is working on run 4",
        ),
        (
            lambda study: study.configure(budget=9),
            lambda study: study.configure(budget=20),
            "“Budget: 9 back to none”.*Budget: 9 to 20",
        ),
        (
            lambda study: with_problem(study, inputs=MORE_INPUTS),
            lambda study: study.add({"x": 0, "z": 1}),
            "“Input z removed”.*Run 4 added",
        ),
        (
            lambda study: with_problem(study, inputs=[sc.Real("x", 0, 2)]),
            lambda study: study.configure(candidates=[{"x": 1.5}]),
            "“Input x: high 2 back to 1”.*Candidates",
        ),
    ],
)
def test_undo_is_refused_while_a_later_change_depends_on_it(ann, bob, own, later, reason):
    own(ann)
    later(bob)
    before = ann.runs, ann.revision
    with pytest.raises(ConflictError, match=reason):
        ann.undo_own()
    assert (ann.runs, ann.revision) == before
    bob.undo_own(), bob.release(4)
    assert ann.undo_own()


def test_a_bound_can_be_undone_after_others_have_added_runs(ann, bob):
    with_problem(ann, inputs=[sc.Real("x", 0, 2)])
    bob.add({"x": 1.5}, {"mass": 1, "stress": 1})
    ann.undo_own()
    assert (ann.problem, len(ann.runs)) == (PROBLEM, 4)


def test_a_run_is_not_redone_into_a_problem_that_it_does_not_fit(ann, bob):
    ann.add({"x": 0.1})
    ann.undo_own()
    with_problem(bob, inputs=MORE_INPUTS)
    with pytest.raises(ConflictError, match=r"Cannot redo “Run 4 added”.*by bob.*Input z added"):
        ann.redo()


def test_the_history_says_who_changed_what_and_when(ann, bob):
    started = datetime.now(UTC)
    correct(bob, 3, mass=333)
    ann.configure(strategy=sc.Strategy(criterion="ei"))
    bob.undo_own()
    history = sc.Study.open(ann.path, read_only=True).history()
    assert [(c.author, c.action, c.description, c.undone) for c in history] == [
        ("bob", "Undo: Edit a run", "Run 3: mass 333 back to 103", False),
        ("ann", "Change the strategy", "Criterion: auto to ei", False),
        ("bob", "Edit a run (undone)", "Run 3: mass 103 to 333", True),
        ("ann", "Import", "Runs 1 to 3 added", False),
    ]
    assert started <= history[2].time <= history[0].time <= datetime.now(UTC)
    assert ann.history(1) == history[:1]
    assert [change.description for change in ann.history(run=2)] == ["Run 2 added"]


@pytest.mark.parametrize(
    ("act", "description"),
    [
        (lambda s: s.edit(3, censored={"mass": ">="}), "Run 3: mass 103 to >= 103"),
        (lambda s: correct(s, 3, mass=103.00000001), "Run 3: mass 103.0 to 103.00000001"),
        (lambda s: s.fail(3, "mesh error"), "Run 3: done to failed, reason “mesh error”"),
        (lambda s: with_problem(s, limits=[]), "Limit stress <= 250 removed"),
        (
            lambda s: with_problem(s, objectives=[sc.Maximize("mass")]),
            "Objective mass: minimize to maximize",
        ),
    ],
)
def test_a_change_is_described_by_what_it_altered(ann, act, description):
    act(ann)
    assert ann.history(1)[0].description == description


@pytest.mark.parametrize("seed", range(25))
def test_any_interleaving_keeps_the_study_valid_and_undoes_to_its_start(seed, tmp_path):
    rng, study = random.Random(seed), sc.Study(PROBLEM)

    def some_run():
        return rng.choice(study.runs or [0])

    actions = [
        lambda: study.add(dict.fromkeys(study.problem.input_names, rng.random())),
        lambda: study.tell(some_run().id if study.runs else 0, {"mass": 1, "stress": 2}),
        lambda: correct(study, some_run(), **{rng.choice(["mass", "stress"]): rng.random()}),
        lambda: rng.choice([study.exclude, study.include])(some_run()),
        lambda: with_problem(study, inputs=MORE_INPUTS[: rng.choice([1, 2])]),
        lambda: with_problem(study, computed=rng.choice([{}, {"total": "mass + stress"}])),
        study.undo_own,
        study.undo_own,
        study.redo,
    ]
    refusals = []
    for _ in range(80):
        with acting_as(name := rng.choice("ab"), name):
            try:
                rng.choice(actions)()
            except sc.InputError as error:
                refusals.append(error)
        for run in study.runs:
            assert tuple(run.inputs) == study.problem.input_names
            if "total" in run.outputs:
                assert run.outputs["total"] == run.outputs["mass"] + run.outputs["stress"]
    assert not any("damaged" in str(error) for error in refusals)
    study.backup(tmp_path / "copy.study")
    assert len(validate_upload(tmp_path / "copy.study").history()) == len(study.history())
    while study.undo():
        assert all(tuple(run.inputs) == study.problem.input_names for run in study.runs)
    assert (study.runs, study.problem) == ([], PROBLEM)
