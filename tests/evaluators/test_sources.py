from pathlib import Path

import pytest

from surrogate_core.evaluators import RunFailed
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.reading.sources import Source
from surrogate_core.evaluators.results import read_results
from surrogate_core.evaluators.solver import Solver

CURVE = [[0, 0.5, 1], [2, 9, 4]]
LOG = "step 0 F= 2\nnoise\nstep 0.5 F= 9.0D+00\nstep 1 F= 4\n"
NESTED = '{"steps": [{"t": 0, "F": 2}, {"t": 0.5, "F": 9}, {"t": 1, "F": 4}], '
NESTED += '"rows": [[0, 2], [0.5, 9], [1, 4]]}'


@pytest.fixture
def read(tmp_path):
    def results(files, wanted=("y",), **settings):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        solver = Solver(command=(), here=Path(), **settings)
        return read_results(solver, RunFolder(tmp_path), wanted)

    return results


@pytest.mark.parametrize(
    "text",
    [
        "time,force,note\n0,2,a\n0.5,9,b\n1,4,c\n",
        "Title, with a comma\nTime [s];Force [N]\n0;2\n0,5;9\n1;4\n",
        "% Model: a\n% time (s)   force (N)   other\n0  2  1\n0.5  9  1\n1  4  1\n1.5",
        "# Forces\n# time\tforce\n0\t2\n0.5\t9\n# restart\n1\t4\n",
        "Index time force\n--------\n0\t0\t2\t\n1\t0.5\t9\t\n\fIndex time force\n2\t1\t4\t\n",
        "the time and force follow\n time force\n s N\n 0 2\n 5.0D-01 9\n 1 4\n",
    ],
)
def test_a_column_is_found_in_any_layout(read, text):
    sources = {
        "y": Source("out", column="force", along="time", rule="curve"),
        "peak": Source("out", column="force", rule="max"),
    }
    assert read({"out": text}, sources=sources, curves=("y",)).outputs == {"y": CURVE, "peak": 9}


@pytest.mark.parametrize(("rule", "value"), [("last", 4), ("first", 2), ("max", 9), ("min", 2)])
@pytest.mark.parametrize(
    ("text", "finder"),
    [
        (LOG, {"pattern": r"F= (\S+)"}),
        ("a title\n0 2\n0.5 9\n1 4\n", {"column": 2}),
        (NESTED, {"json": "steps[*].F"}),
        (NESTED, {"json": "$.rows[*][1]"}),
    ],
)
def test_each_rule_picks_its_value_however_that_is_found(read, text, finder, rule, value):
    assert read({"a/out": text}, sources={"y": Source("*/out", rule=rule, **finder)}).outputs == {
        "y": value
    }


def test_outputs_come_from_their_own_files_and_say_where(read):
    sources = {
        "y": Source(pattern=r"step (\S+) F= (\S+)", rule="curve"),
        "z": Source("a.json", json="steps.F", along="steps.t", rule="curve"),
        "peak": Source(pattern=r"F= (\S+)", rule="max"),
        "end": Source("a.json", json="steps[-1].F"),
        "lost": Source("b.csv", column="x"),
    }
    files, wanted = (
        {"stdout.log": LOG, "a.json": NESTED, "rest.csv": "mass\n3\n"},
        [*sources, "mass"],
    )
    done = read(files, wanted, sources=sources, curves=("y", "z"), results="rest.csv")
    assert done.outputs == {"y": CURVE, "z": CURVE, "peak": 9, "end": 4, "mass": 3}
    assert done.origins["peak"] == (
        "the largest of 3 values of the pattern in stdout.log, at line 3: step 0.5 F= 9.0D+00"
    )
    assert done.origins["lost"] == "The solver did not write b.csv."


@pytest.mark.parametrize(
    ("text", "source", "reason"),
    [
        ("t f\n1 2\n", Source("out", column="force"), "seem to be: t, f"),
        ("1 2\n", Source("out", column=3), "no column 3"),
        ("t f\n1 2\n2 nan\n", Source("out", column="f", rule="max"), "not finite"),
        ("t f\n1 2\n2 *****\n", Source("out", column="f"), "not a finite number"),
        (NESTED, Source("out", json="step.F"), "keys there are: steps, rows"),
        (LOG, Source("out", json="a"), "does not hold JSON"),
        (LOG, Source("out", pattern="G=(.)"), "Nothing in out matches"),
    ],
)
def test_a_value_that_is_not_there_fails_the_run_with_the_cause(read, text, source, reason):
    with pytest.raises(RunFailed, match=reason):
        read({"out": text}, sources={"y": source})


@pytest.mark.parametrize(
    ("ending", "settings", "reason"),
    [
        ("*** ERROR: negative Jacobian, ANALYSIS ABORTED\n", {}, "ends with an error"),
        ("*** ERROR in element 5\n", {"failure_patterns": ()}, ""),
        ("*** ERROR in element 5\n" + "recovered\n" * 5, {}, ""),
        ("*** ERROR NORM 1e-9\n0 ERRORS, 0 ABORTED\n", {}, ""),
        (
            "it diverged\n" + "more\n" * 50,
            {"failure_patterns": ("diverged",)},
            "failure: it diverged",
        ),
        ("", {"failure_patterns": ("^mesh",), "logs": ("job.msg",)}, "job.msg reports"),
        ("", {"success_patterns": ("Job finished",)}, "sign of success"),
        ("Job finished\n", {"success_patterns": ("Job finished",)}, ""),
    ],
)
def test_a_log_can_say_that_a_run_with_a_number_failed(read, ending, settings, reason):
    files = {"stdout.log": LOG + ending, "job.msg": "mesh is bad"}
    if reason:
        with pytest.raises(RunFailed, match=reason):
            read(files, patterns={"y": r"F= (\S+)"}, **settings)
    else:
        assert read(files, patterns={"y": r"F= (\S+)"}, **settings).outputs == {"y": 4}
