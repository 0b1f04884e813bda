import pytest

from surrogate_core.problem.objectives import Minimize
from surrogate_core.tables import Choices, interpret, read_table
from tests.tables.making import minimising, table_of

REAL_FILES = {
    "airfoil_self_noise.dat": (1503, "c1 c2 c3 c4 c5", ["c6"]),
    "yacht_hydrodynamics.data": (308, "c1 c2 c3 c4 c5 c6", ["c7"]),
    "enb2012.xlsx": (768, "X1 X2 X3 X4 X5 X6 X7 X8", ["Y1", "Y2"]),
    "crossed_barrel.csv": (1800, "n theta r t", ["toughness"]),
    "agnp.csv": (3295, "QAgNO3(%) Qpva(%) Qtsc(%) Qseed(%) Qtot(uL/min)", ["loss"]),
    "dakota_cantilever.dat": (70, "w t L p E X Y", ["mass", "stress", "displacement"]),
    "ansys_design_point_log.csv": (569, "P1 P4 P3 P5 P6", ["P7", "P8", "P9", "P10", "P11", "P12"]),
    "comsol_bilayer_force.csv": (
        240,
        "gd (1) S184d (1)",
        ["Electromagnetic force, y component (N)"],
    ),
    "optuna_q_learning.csv": (
        50,
        "params_action_bins params_gamma params_learning_rate params_obs_bins",
        ["value"],
    ),
    "doe_paint_semicolon.csv": (22, "PINTURA TEMPERATURA OPERADOR", ["DUREZA"]),
}


@pytest.mark.parametrize("name", REAL_FILES)
def test_a_real_file_has_the_same_inputs_whichever_output_is_named(shared_data, name):
    rows, inputs, outputs = REAL_FILES[name]
    table = read_table(shared_data / name)
    assert len(table) == rows
    for objectives in [[], *([Minimize(output)] for output in outputs)]:
        found = interpret(table, Choices(objectives=objectives))
        assert " ".join(found.problem.input_names) == inputs
        assert sorted(found.problem.output_names) == sorted(outputs)
        assert not found.failed


def test_the_real_relations_are_found(shared_data):
    assert interpret(read_table(shared_data / "enb2012.xlsx")).relations == ["X2 == X3 + 2*X4"]
    assert interpret(read_table(shared_data / "ansys_design_point_log.csv")).relations == [
        "P3 == P4"
    ]


def test_dakota_lists_results_after_inputs():
    text = (
        "%eval_id interface x1 x2 obj_fn nln_ineq_con_1 g\n"
        "1 SIM 0.1 0.7 3.5 0.2 9\n2 SIM 0.4 0.2 NaN NaN NaN\n3 SIM 0.9 0.5 1.5 -0.1 7\n"
    )
    found = minimising("obj_fn", text)
    assert found.problem.input_names == ("x1", "x2")
    assert [run.state for run in found.runs] == ["done", "failed", "done"]


WORKBENCH_LOG = """# The parameters defined in the project are:
# ,P1 - height [mm],P2 - Mass [kg]
Name,P1,P2
DP 0,1,10
# A non parametric change occurred and invalidated design point results.
DP 0,2,21
# Parameters have been added and/or removed. The parameters now defined in the project are:
# ,P1 - height [mm],P2 - Mass [kg]
Name,P2,P1
DP 1,32,3
"""


def test_a_workbench_log_drops_only_the_invalidated_points():
    table = table_of(WORKBENCH_LOG)
    assert table.frame[["P1", "P2"]].to_numpy().tolist() == [[2, 21], [3, 32]]
    assert "before the project last changed" in dict(table.skipped)[4]
    assert table.column("Mass") is table.column("P2 - Mass [kg]") is table.column("P2")
    assert table.column("P2").unit == "kg"


def test_a_workbench_table_has_units_and_bookkeeping():
    text = (
        "Name,P1 - height,P2 - width,P3 - Mass,Retain,Note\nUnits,mm,mm,kg,,\n"
        "DP 0 (Current),1.5,2.5,10.5,True,first\nDP 1,2.5,1.5,,False,\nDP 2,3.5,4,14.5,False,\n"
    )
    problem = interpret(table_of(text)).problem
    assert (problem.input_names, problem.units["P3 - Mass"]) == (
        ("P1 - height", "P2 - width"),
        "kg",
    )


def test_a_comsol_text_export_has_spaces_in_its_names():
    text = (
        "% Model:              plate.mph\n% Version:            COMSOL 6.1.0.252\n"
        "% Dimension:          2\n"
        "% gap (mm)               V0 (V)                   Total force, y component (N)\n"
        "0.5                      10                       1.25E-3\n"
        "1.5                      20                       2.5E-3\n"
    )
    table = table_of(text)
    assert table.names == ["gap (mm)", "V0 (V)", "Total force, y component (N)"]
    assert (table.exporter, len(table)) == ("COMSOL", 2)


def test_optuna_states_and_attributes():
    text = (
        ",number,values_0,values_1,duration,params_lr,params_kind,params_seed,user_attrs_acc,state\n"
        "0,0,1.5,2,0 days 00:00:01,0.1,adam,3,0.9,COMPLETE\n"
        "1,1,,,0 days 00:00:02,0.2,sgd,4,,FAIL\n"
        "2,2,9.5,3,0 days 00:00:03,0.3,sgd,,0.1,PRUNED\n"
        "3,3,,,,0.4,adam,5,,RUNNING\n"
    )
    found = interpret(table_of(text))
    assert found.problem.input_names == ("params_lr", "params_kind", "params_seed")
    assert sorted(found.problem.output_names) == ["values_0", "values_1"]
    assert [run.state for run in found.runs] == ["done", "failed", "excluded", "pending"]
