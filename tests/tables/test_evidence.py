"""Roles that the values show, whatever the columns are called, and guards against false alarms."""

from itertools import product

import numpy as np
import pytest

from surrogate_core.problem.inputs import Block, Category, Fixed, Integer, Real
from surrogate_core.tables import interpret
from tests.tables.making import case, minimising, table_of

CASES = {
    "second_result.csv": ("yield", {"turnover": "output"}),
    "test_acc.csv": ("val_acc", {"test_acc": "output"}),
    "jmp.csv": ("Y", {"Pattern": "label"}),
    "coded.csv": ("y", {"replicate": "bookkeeping", "point_type": "label"}),
    "optislang.csv": (
        "mass",
        {"Design": "id", "Feasible": "flag", "Status": "state", "Pareto": "flag"},
    ),
    "descriptors.csv": ("yield", dict.fromkeys(["d0", "d1", "d2", "d3"], "descriptor")),
    "base.csv": ("yield", {}),
    "fullfact.csv": ("wear", {}),
    "mixed_choice.csv": ("score", {}),
    "three_level.csv": ("y", {}),
}


def columns_of(table):
    return {column.name: column.entries for column in table.columns}


def not_inputs(found, output):
    return {name: role for name, role in found.roles.items() if role != "input" and name != output}


def uniform(count, *names):
    rng = np.random.default_rng(1)
    return {name: rng.uniform(1, 5, count).round(3) for name in names}


def grid(**levels):
    return dict(
        zip(levels, map(np.array, zip(*product(*levels.values()), strict=True)), strict=True)
    )


@pytest.mark.parametrize("name", CASES)
def test_a_sure_table_gets_its_roles_and_asks_nothing(name):
    output, roles = CASES[name]
    for found in (minimising(output, case(name)), interpret(case(name))):
        assert (not_inputs(found, output), found.doubts) == (roles, [])


@pytest.mark.parametrize(
    "name", ["second_result.csv", "test_acc.csv", "jmp.csv", "coded.csv", "descriptors.csv"]
)
def test_the_values_decide_when_the_names_say_nothing(name):
    output, roles = CASES[name]
    columns = {old: values for old, values in columns_of(case(name)).items() if old != "replicate"}
    new = dict(zip(columns, "ghjkmpq", strict=False))
    found = minimising(new[output], {new[old]: values for old, values in columns.items()})
    assert not_inputs(found, new[output]) == {new[old]: roles[old] for old in roles if old in new}


def test_the_phase_of_a_search_is_bookkeeping_under_any_name():
    columns = columns_of(case("ax.csv"))
    renamed = {name.replace("generation_method", "how"): columns[name] for name in columns}
    assert minimising("loss", renamed).problem.input_names == ("lr", "dropout")


def test_a_column_that_sorts_the_results_is_a_flag():
    columns = uniform(20, "a", "b")
    columns["y"] = columns["a"] * columns["b"]
    columns["q"] = np.where(columns["y"] > 6, "yes", "no")
    assert minimising("y", columns).roles["q"] == "flag"


@pytest.mark.parametrize("values", [["True", "False"], [0, 1], ["wet", "dry"]])
@pytest.mark.parametrize("order", ["q a y", "a q y", "a y q"])
def test_a_switch_with_a_strong_effect_stays_an_input(values, order):
    columns = uniform(20, "a") | {"q": values * 10}
    columns["y"] = columns["a"] + np.array([0, 30] * 10)
    found = minimising("y", {name: columns[name] for name in order.split()})
    assert (found.roles["q"], found.doubts) == ("input", [])


def test_a_counter_that_restarts_marks_blocks():
    columns = {"g": [1] * 5 + [2] * 7 + [3] * 6, "k": [*range(1, 6), *range(1, 8), *range(1, 7)]}
    found = minimising("y", columns | uniform(18, "a", "b", "y"))
    assert not_inputs(found, "y") == {"g": "block", "k": "id"}
    assert [doubt.column for doubt in found.doubts] == ["g"]


def test_the_inner_input_of_a_nested_sweep_is_no_counter():
    columns = grid(alloy=["p", "q", "r"], plies=range(1, 7)) | uniform(18, "y")
    assert not_inputs(minimising("y", columns), "y") == {}


def test_a_shuffled_count_beside_a_full_plan_is_the_run_order():
    columns = grid(a=[1.5, 2.5, 3.5], b=[10, 20, 30, 40])
    order = {"k": np.random.default_rng(0).permutation(12) + 1}
    assert minimising("y", order | columns | uniform(12, "y")).roles["k"] == "id"


def test_blocks_are_modelled_but_not_chosen():
    found = minimising("Yield", case("blocks_full.csv"))
    assert (found.problem.input("Blocks"), found.doubts) == (Block("Blocks"), [])


@pytest.mark.parametrize(
    ("name", "values"),
    [("blocks", [2, 4, 3, 6]), ("batch", [16, 32, 64, 16]), ("day", [1, 3, 7, 28])],
)
def test_a_setting_that_is_named_like_a_block_stays_an_input(name, values):
    found = minimising("y", {name: values * 4} | uniform(16, "a", "y"))
    assert (found.roles[name], found.doubts) == ("input", [])


def test_coded_and_natural_copies_are_one_input():
    natural = columns_of(case("jmp.csv"))
    temp, time = np.array(natural["Temp"]), np.array(natural["Time"])
    coded = {"A": ((temp - 150) / 10).round(2), "B": ((time - 30) / 5).round(2)}
    found = minimising("y", coded | {"temp": temp, "time": time, "y": natural["Y"]})
    assert (found.problem.input_names, found.relations) == (("temp", "time"), [])


def test_a_category_in_replicated_random_designs_is_no_label_and_no_leader():
    columns = uniform(8, "a", "b") | {"alloy": list("pqpqqprr")}
    columns = {name: np.repeat(values, 3) for name, values in columns.items()} | uniform(24, "y")
    assert not_inputs(minimising("y", columns), "y") == {}


def test_a_column_that_a_full_plan_does_not_need_is_asked_about():
    columns = grid(a=[1.5, 2.5, 3.5], b=[10, 20, 30, 40]) | uniform(12, "h")
    columns["y"] = columns["a"] + 3 * columns["h"]
    (doubt,) = minimising("y", columns).doubts
    assert (doubt.column, doubt.answers) == ("h", ("input", "result", "measured"))
    for role in doubt.answers:
        found = minimising("y", columns, roles={"h": role}, other_results=False)
        assert (found.roles["h"], found.doubts) == (role, [])


def test_roles_that_the_file_declares_are_believed():
    text = "Inputs,,Outputs,\nmass,k,z,y\n1.5,2,7,3.5\n2.5,3,1,4.5\n3.5,5,4,2.5\n"
    assert minimising("y", text).problem.input_names == ("mass", "k")


def test_a_descriptor_can_be_set_free():
    found = minimising("yield", case("descriptors.csv"), roles={"d1": "input"})
    assert [item.name for item in found.problem.inputs if item.is_chosen] == [
        "ligand",
        "solvent",
        "d1",
    ]
    assert found.problem.input("d0").default({"ligand": "L2"}) == 8.98


def test_blanks_that_follow_another_input_give_a_condition():
    columns = grid(layout=["plain", "slotted", "split"], layers=[1, 2, 3]) | uniform(
        9, "a", "b", "y"
    )
    columns["a"] = np.where(columns["layout"] == "plain", np.nan, columns["a"])
    columns["b"] = np.where(columns["layers"] == 1, np.nan, columns["b"])
    found = minimising("y", columns)
    conditions = [found.problem.input(name).when for name in "ab"]
    assert conditions == ["layout in ['slotted', 'split']", "layers >= 2"]
    assert not any("middle of its range" in note for note in found.notes)


def test_none_beside_a_few_numbers_is_a_choice():
    found = minimising("y", {"depth": ["None", 5, 10] * 3} | uniform(9, "y"))
    assert found.problem.input("depth") == Category("depth", [5, 10, "None"])
    assert found.runs[0].inputs == {"depth": "None"}


@pytest.mark.parametrize(
    ("choices", "expected"),
    [
        ({"steps": {"temp": 5}}, Real("temp", 30, 100, step=5)),
        ({"steps": {"temp": 5}, "bounds": {"temp": (32, 99)}}, Real("temp", 32, 99, step=5)),
        ({"steps": {"temp": 5}, "kinds": {"temp": "integer"}}, Integer("temp", 30, 100, step=5)),
        ({"steps": {"conc": 0.25}}, Real("conc", 0.25, 1, step=0.25)),
        ({"limits": ["conc == 0.6"]}, Fixed("conc", 0.6)),
        ({"limits": ["solvent == 'u'"]}, Fixed("solvent", "u")),
    ],
)
def test_steps_snap_guessed_bounds_and_an_equality_holds_an_input(choices, expected):
    problem = minimising("yield", case("base.csv"), **choices).problem
    assert (problem.input(expected.name), problem.limits) == (expected, ())


def test_a_held_part_of_a_mixture_keeps_the_sum():
    parts = np.random.default_rng(0).multinomial(100, [0.3, 0.3, 0.4], 12).T
    columns = dict(zip("abc", parts, strict=True)) | uniform(12, "y")
    assert minimising("y", columns, limits=["c == 40"]).problem.limits == ("a + b + c == 100",)


def test_only_a_rounded_column_has_a_resolution():
    columns = {"a": [0.1 + 0.2, 1.5, 2], "b": [1 / 3, 2, 3], "c": [2.1e9, 7e9, 1e9], "y": [1, 5, 2]}
    assert minimising("y", columns).problem.resolutions == {"a": 0.1, "c": 1e8}


def test_a_lone_far_value_in_the_first_table_is_pointed_out():
    columns = uniform(12, "a", "y")
    columns["a"][3] = -40
    assert any("'a' is -40 in row 5" in note for note in interpret(table_of(columns)).notes)


@pytest.mark.parametrize("name", ["jmp.csv", "coded.csv", "optislang.csv", "second_result.csv"])
def test_roles_hold_when_later_runs_leave_those_columns_blank(name):
    output, roles = CASES[name]
    columns = columns_of(case(name))
    for column, values in columns.items():
        later = values[1] + 0.37 if isinstance(values[1], float) else values[1]
        columns[column] = [*values, None if column in roles else later]
    assert not_inputs(minimising(output, columns), output) == roles


def test_a_column_that_our_own_suggestions_left_blank_is_not_chosen():
    columns = {"run_id": range(1, 13)} | uniform(12, "h", "a", "y")
    columns["h"][-1] = np.nan
    columns |= {name: [None] * 11 + [1.5] for name in ("y_mean", "y_std")}
    (doubt,) = minimising("y", columns).doubts
    assert (doubt.column, doubt.answers) == ("h", ("ignored", "input", "measured"))


@pytest.mark.parametrize(
    ("name", "follow"),
    [("q", np.reciprocal), ("place", lambda y: y.argsort().argsort() + 1), ("train_loss", np.flip)],
)
def test_a_function_of_a_rough_objective_or_its_namesake_is_a_result(name, follow):
    columns = uniform(24, "a", "b", "c", "val_loss")
    assert (
        minimising("val_loss", columns | {name: follow(columns["val_loss"])}).roles[name]
        == "output"
    )
