import io

import openpyxl
import pytest

from surrogate_core.base.errors import InputError
from surrogate_core.problem.objectives import Minimize
from surrogate_core.study import Study
from surrogate_core.study.importing import (
    add_cheaper_level,
    merge_table,
    preview_merge,
    runs_file,
    settle_failure_codes,
    study_from_table,
    suspected_runs,
)
from surrogate_core.tables import Choices, Sheet, interpret, read_table
from tests.tables.making import table_of

WEEK_ONE = """Beam study
ID;Länge;alloy;mass;notes
;mm;;kg;
B-1;1,5;steel;4,25;first
B-2;2,5;brass;3,5;
B-3;3,5;steel;failed;mesh broke
B-4;4,5;brass;6,75;
"""


def imported(text, path=None):
    table = table_of(text)
    return study_from_table(table, interpret(table), path)


@pytest.fixture
def study():
    study = imported(WEEK_ONE)
    study.add({"Länge": 2.123456789012345, "alloy": "steel"})
    study.add({"Länge": 4.0, "alloy": "brass"})
    return study


def test_the_import_and_its_report_survive_reopening(tmp_path):
    imported(WEEK_ONE, tmp_path / "beam.study")
    study = Study.open(tmp_path / "beam.study")
    assert [run.state for run in study.runs] == ["done", "done", "failed", "done"]
    assert study.runs[2].extras == {"ID": "B-3", "notes": "mesh broke"}
    assert study.info["table"]["failed"] == [[6, "mass is 'failed'."]]


def test_a_download_is_in_the_users_headers_and_number_style(study):
    assert runs_file(study, study.runs[:1]).decode("utf-8-sig").splitlines() == [
        "run_id;state;ID;Länge;alloy;mass;notes",
        ";;;[mm];;[kg];",
        "1;done;B-1;1,5;steel;4,25;first",
    ]


@pytest.mark.parametrize("xlsx", [False, True])
def test_an_untouched_download_changes_nothing(study, xlsx):
    for runs in (None, study.runs[4:]):
        assert preview_merge(study, read_table(runs_file(study, runs, xlsx=xlsx))).changes == []


def test_a_filled_in_sheet_is_previewed_merged_once_and_undone(study):
    workbook = openpyxl.load_workbook(io.BytesIO(runs_file(study, study.runs[4:], xlsx=True)))
    workbook.active["F3"], workbook.active["F4"] = 2.5, "#DIV/0!"
    workbook.active.append([None, None, None, 3.0, "titanium", 1.5])
    workbook.save(buffer := io.BytesIO())
    table, before = read_table(buffer.getvalue(), "week2.xlsx"), study.runs
    preview = preview_merge(study, table)
    assert (preview.summary, study.runs) == ("1 new, 2 updated, 0 unchanged.", before)
    assert preview.changes[0].description == "state: pending → done; mass: empty → 2.5"
    merge_table(study, table)
    assert [(run.id, run.state) for run in study.runs[4:]] == [
        (5, "done"),
        (6, "failed"),
        (7, "done"),
    ]
    assert "titanium" in study.problem.input("alloy").choices
    assert merge_table(study, table).changes == []
    assert (study.undo(), study.runs) == ("Merge week2.xlsx", before)


def test_the_original_table_merges_by_its_own_ids(study):
    merge = merge_table(
        study, table_of(WEEK_ONE.replace("3,5;\n", "3,75;\n") + "B-5;2,123;steel;2,5;\n")
    )
    assert merge.summary == "0 new, 2 updated, 3 unchanged."
    assert [study.run(i).outputs for i in (2, 5)] == [{"mass": 3.75}, {"mass": 2.5}]


def test_without_ids_repeats_are_kept_but_not_doubled():
    text = "x,y\n0.5,1.0\n0.5,1.0\n0.7,2.5\n"
    study = imported(text)
    assert merge_table(study, table_of(text)).changes == []
    assert (
        merge_table(study, table_of(text + "0.5,1.0\n")).summary == "1 new, 0 updated, 3 unchanged."
    )


def test_an_old_copy_of_the_sheet_erases_nothing(study):
    old = read_table(runs_file(study))
    study.tell(5, {"mass": 1.0})
    study.exclude(1)
    assert merge_table(study, old).changes == []


def test_another_tables_ids_overwrite_nothing(study):
    table, before = table_of("run_id,Länge,alloy,mass\n1,3.3,brass,9.5\n"), study.run(1)
    assert merge_table(study, table).summary == "1 new, 0 updated, 0 unchanged."
    assert (study.run(1), merge_table(study, table).changes) == (before, [])


def test_an_input_called_state_does_not_hide_pending_runs():
    study = imported("state,x,y\nsolid,0.5,1.5\nliquid,0.7,2.5\n")
    study.add({"state": "solid", "x": 0.6})
    assert preview_merge(study, read_table(runs_file(study))).changes == []


def test_results_may_come_with_only_their_ids(study):
    merge_table(study, table_of("run_id,mass\n6,1.25\n"))
    assert study.run(6).outputs == {"mass": 1.25}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Länge,alloy,mass\n1.5,tin,2\n2.5,tin,3\n3.5,tin,heavy\n", "Row 4, column 'mass'"),
        ("alloy,mass\ntin,2\n", "no column for the input 'Länge'"),
        ("Länge,alloy,mas\n1.5,tin,2\n", "no column 'mass'"),
    ],
)
def test_a_bad_upload_leaves_the_study_as_it_was(study, text, cause):
    revision = study.revision
    with pytest.raises(InputError, match=cause):
        merge_table(study, table_of(text))
    assert study.revision == revision


@pytest.mark.parametrize(("failed", "state"), [(True, "failed"), (False, "done")])
def test_failure_codes_are_settled_in_one_step_and_stay_so(failed, state):
    text = "x,y\n0.1,1.2\n0.2,0.8\n0.3,-9999\n0.4,1.1\n"
    study = imported(text)
    assert [run.id for run in suspected_runs(study)] == [3]
    assert study.best()[0].id == 2
    settle_failure_codes(study, failed=failed)
    assert (study.run(3).state, suspected_runs(study)) == (state, [])
    assert merge_table(study, table_of(text)).changes == []


def test_files_of_cheaper_runs_become_levels():
    study = imported("x,y\n0.1,1.5\n0.9,2.5\n")
    add_cheaper_level(study, table_of("x,y\n0.2,1\n"), "medium")
    add_cheaper_level(study, table_of("x,y\n0.3,0.5\n"), "coarse")
    assert [level.name for level in study.problem.fidelities] == ["coarse", "medium", "full"]
    assert [run.fidelity for run in study.runs] == [None, None, 1, 0]
    assert preview_merge(study, read_table(runs_file(study))).changes == []


TEXTS = ["=1+1", "+A1", "-", "@SUM(A1)", "'=quoted", '=HYPERLINK("x","y")']


def test_text_that_looks_like_a_formula_stays_text_and_comes_back():
    sheet = Sheet(["=name", "y"], [[text, -0.5 - row] for row, text in enumerate(TEXTS)])
    lines = sheet.text().splitlines()
    assert all(line.lstrip('"').startswith("'") for line in lines)
    assert lines[1] == "'=1+1,-0.5"
    cells = openpyxl.load_workbook(io.BytesIO(sheet.xlsx())).active["A"]
    assert [(cell.data_type, cell.value) for cell in cells] == [
        ("s", text) for text in ["=name", *TEXTS]
    ]
    for data in (sheet.csv(), sheet.xlsx()):
        assert read_table(data).column("=name").entries == TEXTS


@pytest.mark.parametrize(
    ("header", "cells", "kept_as"),
    [
        ("run_id", ["A", "B"], "original_run_id"),
        ("y_std", [0.25, 0.5], "y_std"),
        ("y_mean", [1.25, 2.75], "y_mean"),
    ],
)
def test_a_users_column_named_like_one_of_ours_survives_downloads(header, cells, kept_as):
    text = "x,y,{}\n0.1,1.5,{}\n0.9,2.5,{}\n".format(header, *cells)
    table = table_of(text)
    for _ in range(2):
        choices = Choices(objectives=[Minimize("y")], inputs=["x"])
        study = study_from_table(table, interpret(table, choices))
        study.add({"x": 0.3})
        table = read_table(runs_file(study))
        assert table.column(kept_as).entries[:2] == cells


def test_run_ids_that_cannot_be_kept_are_named():
    notes = interpret(table_of("run_id,x,y\n0,0.1,1.5\n1,0.4,2.5\n1,0.9,0.5\n")).notes
    assert any("repeated or below 1 in rows 2, 4" in note for note in notes)


def test_a_download_of_a_dakota_export_has_the_same_inputs():
    rows = [f"{n} NO_ID {x} {x * x} {1 / x}" for n, x in enumerate([0.5, 0.1, 0.9, 0.3], 1)]
    study = imported("\n".join(["%eval_id interface x mass other", *rows]))
    study.add({"x": 0.7})
    assert interpret(read_table(runs_file(study))).problem.input_names == ("x",)
