import numpy as np
import pytest

from surrogate_core.base.errors import InputError
from surrogate_core.problem.inputs import Category, Fixed, Integer, Real
from surrogate_core.problem.objectives import Maximize
from surrogate_core.tables import interpret
from tests.tables.making import minimising, table_of


def uniform(count, *names, seed=0):
    rng = np.random.default_rng(seed)
    return {name: rng.uniform(1, 5, count) for name in names}


def test_bookkeeping_columns_are_not_inputs():
    columns = {
        "Run no.": range(101, 113),
        "Sample": [f"S-{i}" for i in range(12)],
        "when": [f"{day}/01/2024" for day in range(10, 22)],
        **uniform(12, "width", "cure time", "y", "CPU time (s)"),
        "Comments": ["ok", "check"] * 6,
        "state": ["solid", "liquid"] * 6,
    }
    found = minimising("y", columns)
    assert found.problem.input_names == ("width", "cure time", "state")
    assert found.runs[0].extras["Sample"] == "S-0"
    assert "Inputs: width, cure time, state." in found.notes


def test_each_input_gets_its_kind_and_bounds():
    columns = {
        "width": [1.5, 2.5, 2.0, 3.0, 1.0],
        "rate": [1e-6, 1e-5, 1e-4, 1e-3, 1e-2],
        "ribs": [2, 9, 4, 4, 3],
        "alloy": ["steel", "brass", "steel", "brass", "brass"],
        "span": [2.5] * 5,
        "yield": [5.0, 3.1, 4.7, 1.2, 2.2],
    }
    found = interpret(table_of(columns))
    assert found.problem.inputs == (
        Real("width", 1, 3),
        Real("rate", 1e-6, 1e-2, log=True),
        Integer("ribs", 2, 9),
        Category("alloy", ["brass", "steel"]),
        Fixed("span", 2.5),
    )
    assert found.problem.objectives == (Maximize("yield"),)
    assert any("'span' is constant" in note for note in found.notes)


def test_choices_override_the_guesses():
    text = "a,b,c,d,y\n1,1,7,1,0.5\n2,2,7,3,0.7\n4,3,7,2,0.1\n5,1,7,9,0.3\n"
    found = minimising(
        "y", text, kinds={"a": "real", "b": "category"}, bounds={"C": (0.5, 9)}, steps={"d": 2}
    )
    assert found.problem.inputs == (
        Real("a", 1, 5),
        Category("b", [1, 2, 3]),
        Real("c", 0.5, 9),
        Real("d", 2, 10, step=2),
    )


@pytest.mark.parametrize("text", ["x,y\n2,1.5\n", "x,y\n0,1.5\n1,2.5\n"])
def test_one_or_two_runs_leave_room_to_search(text):
    assert isinstance(minimising("y", text).problem.inputs[0], Real)


@pytest.mark.parametrize(
    ("order", "objective"), [*(("a b c p q r", name) for name in "pqr"), ("p q r a b c", "p")]
)
def test_columns_that_follow_from_the_inputs_are_results(order, objective):
    columns = uniform(40, "a", "b", "c")
    a, b, c = columns.values()
    columns |= {"p": a * b * c, "q": c / (a * b**2), "r": (a - 3) ** 2 + (b - 2) ** 2 + c}
    found = minimising(objective, {name: columns[name] for name in order.split()})
    assert found.problem.input_names == ("a", "b", "c")
    assert any(note.startswith("Taken as a result") for note in found.notes)


@pytest.mark.parametrize("count", [3, 6, 9, 14, 40])
def test_independent_inputs_are_never_taken_for_results(count):
    for seed in range(20):
        columns = uniform(count, "a", "b", "c", "d", "e", seed=seed)
        columns["y"] = columns["a"] + 3 * columns["e"] ** 2
        for order in ("abcdey", "yabcde", "abycde"):
            found = minimising("y", {name: columns[name] for name in order})
            assert (found.problem.input_names, found.relations) == (tuple("abcde"), []), (
                seed,
                order,
            )


@pytest.mark.parametrize(("name", "doubted"), [("lift_to_drag", True), ("chord", False)])
def test_a_last_input_that_is_named_like_a_result_is_pointed_out(name, doubted):
    found = minimising("y", uniform(20, "camber", "angle", name, "y"))
    assert name in found.problem.input_names
    assert [(doubt.column, doubt.reason) for doubt in found.doubts] == [
        (name, "it is named like a result")
    ] * doubted


def test_the_path_of_an_optimiser_keeps_its_inputs():
    steps = 0.85 ** np.arange(30)
    columns = {"a": 1 + steps, "b": 2 - steps**2, "c": 3 + steps**1.5, "y": steps**2.5}
    assert minimising("y", columns).problem.input_names == ("a", "b", "c")


def test_a_category_may_be_what_predicts_a_result():
    columns = uniform(30, "a") | {"alloy": ["steel", "foam", "brass"] * 10}
    columns["mass"] = (columns["a"] + 20) * np.array([7.8, 0.1, 8.5] * 10)
    problem = interpret(table_of(columns | uniform(30, "stress", seed=1))).problem
    assert (problem.input_names, problem.output_names) == (("a", "alloy"), ("mass", "stress"))


def test_a_first_column_that_counts_is_an_id_unless_it_is_swept():
    counter = np.arange(1, 13)
    assert minimising("y", {"k": counter} | uniform(12, "a", "y")).roles["k"] == "id"
    swept = {"k": counter, "mass": 0.7 * counter, "y": 1 / (counter + 5)}
    assert minimising("y", swept).problem.input_names == ("k",)


@pytest.mark.parametrize(
    ("values", "kind"), [([1, 2, 3, 4], Integer), ([1.0, 2.0, 3.0, 4.0], Real)]
)
def test_a_full_grid_is_of_integers_only_if_it_is_written_so(values, kind):
    assert isinstance(minimising("y", {"x": values} | uniform(4, "y")).problem.inputs[0], kind)


@pytest.mark.parametrize("code", [-1, 1e30])
def test_a_column_that_shares_the_failure_code_is_a_result(code):
    columns = uniform(12, "a", "b", "k", "y")
    columns["k"][:3] = columns["y"][:3] = code
    assert minimising("y", columns).problem.input_names == ("a", "b")


def test_a_column_with_gaps_where_runs_failed_is_a_result():
    found = minimising("y", "a,b,k,y\n1.5,2,7,1\n2.5,1,,\n3.5,4,2,3\n")
    assert found.problem.input_names == ("a", "b")


@pytest.mark.parametrize("order", ["a b g y", "a b y g", "g a b y", "g y a b", "y g a b"])
def test_a_limit_tells_inputs_from_outputs(order):
    columns = uniform(20, *order.split())
    columns["g"] = columns["a"] / columns["b"]
    problem = minimising("y", columns, limits=["G <= 3", "a + b <= 9"]).problem
    assert [limit.text for limit in problem.output_limits] == ["g <= 3"]
    assert [limit.text for limit in problem.input_limits] == ["a + b <= 9"]


def test_a_limit_on_one_of_the_inputs_is_a_limit_on_inputs():
    problem = minimising(
        "y", uniform(8, "a", "x1", "x2", "y"), limits=["a <= 3", "x2 >= 2"]
    ).problem
    assert (problem.input_names, problem.output_limits) == (("a", "x1", "x2"), ())


def test_names_may_be_given_without_their_units():
    columns = uniform(5, "wing span [m]", "Mass (kg)", "Peak stress [MPa]")
    problem = minimising("mass", columns, limits=["Peak stress <= 3"]).problem
    assert problem.output_names == ("Mass (kg)", "Peak stress [MPa]")


def test_derivative_columns_are_mapped_by_hand_or_by_name():
    text = "a,b,y,dy/da,slope,d2y/dadb\n1.5,2.5,3,0.1,0.2,7\n2.5,1.5,4,,0.4,\n"
    found = minimising("y", text, derivatives={"slope": ("y", "b")})
    assert found.problem.input_names == ("a", "b")
    assert [run.gradients for run in found.runs] == [{"y": {"a": 0.1, "b": 0.2}}, {"y": {"b": 0.4}}]
    assert found.runs[0].hessians == {"y": {"a": {"b": 7}, "b": {"a": 7}}}


@pytest.mark.parametrize(("cheap", "dear"), [("coarse", "fine"), (0, 1), ("panel", "RANS")])
def test_a_fidelity_column_gives_the_levels(cheap, dear):
    columns = uniform(4, "x", "y") | {"mesh": [dear, cheap, cheap, cheap]}
    found = minimising("y", columns, fidelity="mesh")
    assert [level.name for level in found.problem.fidelities] == [str(cheap), str(dear)]
    assert [run.fidelity for run in found.runs] == [None, 0, 0, 0]


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"inputs": ["widht"]}, "Did you mean 'width'"),
        ({"limits": ["strss <= 3"]}, "Did you mean 'stress'"),
        ({"inputs": ["width", "y"]}, "one role"),
        ({"bounds": {"width": (5, 1)}}, "lower bound of 'width'"),
        ({"bounds": {"y": (0, 1)}}, "'y'"),
        ({"bounds": {"alloy": (0, 1)}}, "only be a category"),
        ({"ignore": ["width", "alloy", "stress"]}, "No column is left"),
    ],
)
def test_bad_choices_name_their_cause(choices, cause):
    with pytest.raises(InputError, match=cause):
        minimising("y", "width,alloy,y,stress\n1.5,a,2,3\n2.5,b,3,4\n", **choices)
