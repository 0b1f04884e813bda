import io

import pytest
import xlsxwriter

from surrogate_core.tables import read_table
from tests.tables.making import case, minimising, table_of

RUNS = "a,b,y\n1.5,2,3.5\n2.5,3,4.5\n3.5,5,2.5\n4.5,4,1.5\n"


@pytest.mark.parametrize(
    "legend",
    ["Factor,Low,High\na,cold,hot\n", "a,depth of cut\nb,passes\n", "Key,Meaning\nb,2\n"],
)
def test_a_legend_below_a_blank_row_is_skipped_and_said(legend):
    table = table_of(f"{RUNS},,\n{legend}")
    assert table.lines == [2, 3, 4, 5]
    assert any(note.startswith("Skipped rows 7, 8") for note in table.notes)


def test_a_legend_that_is_narrower_than_the_table_is_skipped():
    table = case("legend.csv")
    assert (len(table), [line for line, _ in table.skipped]) == (9, [14, 15, 16])


@pytest.mark.parametrize("rest", ["5.5,2,oops\n", "5.5,2,failed\n6.5,1,failed\n", "5.5,2,>9\n"])
def test_runs_below_a_blank_row_are_no_legend(rest):
    assert len(table_of(f"{RUNS}\n{rest}")) == 4 + rest.count("\n")


@pytest.mark.parametrize("types", ["TYPE,DATA,DATA", "float,int,float", "input,input,output"])
def test_a_row_of_types_is_not_the_header(types):
    table = table_of(RUNS.replace("\n", f"\n{types}\n", 1))
    assert (table.names, len(table), table.layout.header_row) == (["a", "b", "y"], 4, 1)


@pytest.mark.parametrize("header", ["input,factor,output", "Factor 1,Factor 2,Response 1"])
def test_names_that_sound_like_types_are_still_the_header(header):
    assert table_of("Beam study\n" + RUNS.replace("a,b,y", header)).names == header.split(",")


@pytest.mark.parametrize(
    "text",
    [
        "Inputs,,Outputs\n" + RUNS,
        "Factor 1,Factor 2,Response 1\n" + RUNS,
        RUNS.replace("\n", "\ninput,input,output\n", 1),
    ],
)
def test_roles_that_the_file_declares_are_read(text):
    assert [column.declared for column in table_of(text).columns] == ["input", "input", "output"]


def test_cells_with_line_breaks_do_not_decide_the_separator():
    table = case("multiline_short.csv")
    assert (len(table), len(table.columns), table.layout.separator) == (6, 4, ",")


def test_a_list_may_have_commas_and_line_breaks():
    table = table_of('x,y,trace\n1,2,"[1,2,3,\n4,5,6,7]"\n3,4,"[1,2,3,\n4,5,6,7]"\n')
    assert table.column("y").entries == [2, 4]


def test_a_long_comsol_title_may_widen_its_column():
    assert case("comsol_long_title.txt").names[:3] == [
        "freq (Hz)",
        "Total sound pressure level (dB)",
        "Width (Hz)",
    ]


@pytest.mark.parametrize(
    "long", ["Total sound pressure level (dB)", "Ratio of lost to stored heat"]
)
def test_a_long_comsol_title_may_shift_the_titles_after_it(long):
    titles = ["% freq (Hz)", long, "Q-factor", "Damping ratio"]
    rows = [titles, ["1.5", "2.25", "3", "4"], ["2.5", "2.125", "3", "5"]]
    text = "".join("".join(f"{cell:<24} " for cell in row).rstrip() + "\n" for row in rows)
    assert table_of("% Table:              Table 9\n" + text).names == ["freq (Hz)", *titles[1:]]


@pytest.mark.parametrize(
    ("name", "output", "kept"),
    [("two_pressures.csv", "flow", "T"), ("interface_input.csv", "stress", "interface")],
)
def test_names_alone_do_not_make_an_export(name, output, kept):
    assert case(name).exporter == ""
    assert kept in minimising(output, case(name)).problem.input_names


def test_numbers_and_words_that_repeat_are_choices_of_one_category():
    column = case("mixed_choice.csv").column("max_features")
    assert (column.kind, column.levels) == ("category", ["0.25", "0.5", "0.75", "sqrt"])


def test_a_star_is_a_missing_value():
    assert [note.line for note in minimising("Yield", case("blocks.csv")).failed] == [4]


@pytest.mark.parametrize(
    ("cell", "value", "side"),
    [
        ("≥90", 90, ">="),
        ("> 90", 90, ">="),
        ("<0.1", 0.1, "<="),
        ("<= -2", -2, "<="),
        ("1e7 (run-out)", 1e7, ">="),
        ("runout at 5e6", 5e6, ">="),
        ("500+", 500, ">="),
    ],
)
def test_a_bound_in_a_cell_is_read_with_its_side(cell, value, side):
    column = table_of(f"{RUNS}5.5,2,{cell}\n").column("y")
    assert (column.values[-1], column.censored) == (value, {4: side})


def test_a_value_may_come_with_its_error():
    column = table_of("x,y\n1,2.5 ± 0.1\n2,3.5 +/- 0.2\n3,4\n").column("y")
    assert (column.entries, column.errors) == ([2.5, 3.5, 4], {0: 0.1, 1: 0.2})


def test_formulas_that_were_never_calculated_are_not_failed_runs():
    table = case("uncalculated.xlsx")
    assert any(note.startswith("6 formulas were never calculated") for note in table.notes)
    assert not minimising("stress", table).failed


@pytest.mark.parametrize(("saved", "read"), [((0, 0), ["not calculated"] * 2), ((0, 6), [0, 6])])
def test_zeros_that_a_library_saved_for_every_formula_are_no_results(saved, read):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["x", "z", "y"])
        for row, value in enumerate(saved, 1):
            sheet.write_row(row, 0, [row - 1, 6])
            sheet.write_formula(row, 2, f"=A{row + 1}*B{row + 1}", None, value)
    assert read_table(buffer.getvalue()).column("y").entries == read
