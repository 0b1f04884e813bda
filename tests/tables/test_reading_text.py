import math

import pytest

from surrogate_core.base.errors import InputError
from surrogate_core.tables import read_table

CLEAN = {"x": [1.5, -2.25, 1234.5, 4.0], "ribs": [2, 3, 5, 4], "y": [0.125, 7.5, 12.0, 1000.0]}
BODY = "1.5,2,0.125\n-2.25,3,7.5\n1234.5,5,12\n4,4,1000\n"
PLAIN = "x,ribs,y\n" + BODY
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def read(text, **layout):
    return read_table(text if isinstance(text, bytes) else text.encode(), "runs.csv", **layout)


def cells(table):
    return {column.name: column.entries for column in table.columns}


SAME_TABLE = {
    "plain": PLAIN,
    "semicolons and decimal commas": EUROPEAN,
    "quoted decimal commas": 'x,ribs,y\n"1,5",2,"0,125"\n"-2,25",3,"7,5"\n"1234,5",5,12\n4,4,1000',
    "sep line": "sep=;\n" + EUROPEAN,
    "separator ends each line": PLAIN.replace("\n", ",\n"),
    "separator ends each run": "x,ribs,y\n" + BODY.replace("\n", ",\n"),
    "tabs": PLAIN.replace(",", "\t"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "aligned spaces": "".join("{:>8}{:>5}{:>7}\n".format(*r.split(",")) for r in PLAIN.split()),
    "spaces and decimal commas": EUROPEAN.replace(";", "  "),
    "tabs mixed with spaces": PLAIN.replace(",", " \t ")
    .replace("2 \t ", "2 ")
    .replace("5 \t 1", "5 1"),
    "comma and space": PLAIN.replace(",", ", "),
    "markdown": "```\n| x | ribs | y |\n|---|:--:|--:|\n"
    + "".join(f"| {r.replace(',', ' | ')} |\n" for r in BODY.split())
    + "```",
    "BOM": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-le"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "title": "Beam study, second week\n\n" + PLAIN,
    "padded title": "Beam study,,\n,,\n" + PLAIN,
    "metadata": "Project,Beam\nVersion,5.3\nRuns,4\nDate,2024-01-31\n" + PLAIN,
    "group titles": "Inputs,,Outputs\n" + PLAIN,
    "names over two rows": "x,Shape,Result\n,ribs,y\n" + BODY,
    "settings above": "solver,version,mesh\nfast,6.99,2\n\n" + PLAIN,
    "bounds above": "x,ribs,y\nmin,1,\nmax,9,\n" + BODY,
    "units in words": "x,ribs,y\nmillimetres,count,tonne\n" + BODY,
    "rounded mean": PLAIN + ",,254.9\n",
    "summary in words": PLAIN + "Average result,,254.9\n",
    "units": "x,ribs,y\nmm,-,kg\n" + BODY,
    "bracketed units": "x,ribs,y\n[furlong],,[stone]\n" + BODY,
    "comments": "# made by a script, v2\n"
    + PLAIN.replace("4,4", '# say "again\n% and, so, on\n4,4'),
    "header in a comment": "# made by a script\n# x,ribs,y\n" + BODY,
    "header in a comment, spaces": "# made by me\n# x ribs y\n" + BODY.replace(",", " "),
    "header and units in comments": "% x,ribs,y\n% (mm),(-),(kg)\n" + BODY,
    "header repeated": PLAIN.replace("1234.5", "x,ribs,y\n1234.5"),
    "header repeated in another order": PLAIN.split("1234")[0] + "y,x,ribs\n12,1234.5,5\n1000,4,4",
    "blank rows and columns": "\n,,,,\n"
    + "".join("," + r.replace(",", ",,", 1) + "\n\n" for r in PLAIN.split()),
    "summary rows": PLAIN + "\nMean,3.5,254.9\nMax,5,1000\n",
    "unlabelled totals": PLAIN + "1237.75,14,1019.625\n",
    "footnote": PLAIN + "Checked on Monday\n",
    "second table": PLAIN + "\nsetting,lower,upper\nx,0,5\n",
    "Fortran exponents": PLAIN.replace("1000", "1.0D+03").replace("0.125", "1.25d-1"),
    "thousands spaces": EUROPEAN.replace("1234", "1 234").replace("1000", "1\u202f000"),
    "thousands points": EUROPEAN.replace("1234", "1.234").replace("1000", "1.000"),
    "thousands commas": PLAIN.replace("1234.5", '"1,234.5"').replace("1000", '"1,000"'),
    "Swiss thousands": PLAIN.replace("1234", "1'234"),
    "per cent": "x,ribs,y\n" + BODY.replace("\n", " %\n"),
    "units in cells": "x,ribs,y\n" + BODY.replace("\n", "kg\n"),
    "typographic minus": PLAIN.replace("-", "−"),
    "accountant's minus": PLAIN.replace("-2.25", "(2.25)"),
    "trailing minus": PLAIN.replace("-2.25", "2.25-"),
    "whole lines in quotes": "".join(f'"{line}"\n' for line in PLAIN.split()),
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_reads_as_the_clean_file(text):
    assert cells(read(text)) == CLEAN


def test_every_line_is_a_run_a_header_or_reported():
    table = read(
        "Title\n# note\nx,y,z\nmm,kg,s\n1,2,3\n\n# 9,9,9\n4,5,6\nx,y,z\n7,8,9\nTotal,15,18\n"
    )
    assert table.lines == [5, 8, 10]
    assert (table.layout.header_row, table.layout.units_row) == (3, 4)
    assert [line for line, _ in table.skipped] == [1, 2, 7, 9, 11]
    assert [column.unit for column in table.columns] == ["mm", "kg", "s"]


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Länge [µm];Température °C", "cp1252"),
        ("Δp (bar);η", "utf-8"),
        ("Температура;Давление", "cp1251"),
    ],
)
def test_headers_survive_their_encoding(header, encoding):
    assert read(f"{header}\n1;2\n3;4\n".encode(encoding)).names == header.split(";")


def test_duplicate_headers_are_told_apart_and_said():
    table = read("x,x,x_2,y\n1,2,3,4\n")
    assert cells(table) == {"x": [1], "x_3": [2], "x_2": [3], "y": [4]}
    assert any("'x_3'" in note for note in table.notes)


@pytest.mark.parametrize(
    "header", ["#,x,y", "% Cu,% Zn,y", "# of ribs,x,y", "m,t,L", "x,error,time", "T,100,y"]
)
def test_odd_names_are_still_a_header(header):
    table = read(f"{header}\n1,2,3\n4,5,6\n")
    assert (table.names, len(table)) == (header.split(","), 2)


def test_runs_numbered_with_a_hash_are_not_comments():
    assert cells(read("run,x,y\n#1,2,3\n#2,5,6\n")) == {"run": [1, 2], "x": [2, 5], "y": [3, 6]}


def test_without_a_header_a_failed_first_run_is_still_a_run():
    table = read("1.5,failed,failed\n2.5,3,4\n3.5,5,6\n")
    assert (table.names, len(table)) == (["c1", "c2", "c3"], 3)


def test_aligned_columns_may_have_gaps_and_spaces():
    table = read(
        "alloy       wing span  mass [kg]\n"
        "steel       1.5        20.5\n"
        "cast iron   2.5        30.5\n"
        "steel                  40.5\n"
        "brass       3.5\n"
        "brass       4.5        50.5\n"
    )
    assert cells(table) == {
        "alloy": ["steel", "cast iron", "steel", "brass", "brass"],
        "wing span": [1.5, 2.5, None, 3.5, 4.5],
        "mass [kg]": [20.5, 30.5, 40.5, None, 50.5],
    }


def test_a_category_may_have_the_choices_max_and_mean():
    assert len(read("pooling,x,y\nmax,1,2\nnone,2,3\nmean,3,5\nmax,4,1\n")) == 4


def test_a_centre_point_in_the_last_row_is_no_summary():
    assert len(read("a,b,y\n-1,-1,1\n1,-1,3\n-1,1,5\n1,1,7\n0,0,4\n")) == 5


def test_steel_grades_are_not_numbers():
    assert read("grade,y\n304L,1\n316L,2\n304L,3\n").column("grade").levels == ["304L", "316L"]


def test_spellings_of_one_choice_are_merged_and_said():
    table = read("alloy,y\nSteel,1\nsteel ,2\nSteel,3\nBrass,4\n")
    assert table.column("alloy").levels == ["Brass", "Steel"]
    assert any("'steel'" in note for note in table.notes)


@pytest.mark.parametrize(
    "word", ["NaN", "inf", "", "#DIV/0!", "#N/A", "failed", "-1.#IND", "********"]
)
def test_error_words_are_never_numbers(word):
    table = read(f"y,x\n{word},1\n2.5,2\n3.5,3\n")
    assert len(table) == 3
    assert math.isnan(table.frame["y"][0])


def test_a_cell_in_another_unit_is_not_taken_for_a_number():
    assert read("x,y\n10 mm,1\n12 mm,2\n3 cm,3\n").column("x").stray_words == {2: "3 cm"}


def test_percentages_among_fractions_are_fractions():
    assert read("x,y\n0.1,1\n25%,2\n0.5,3\n").column("x").entries == [0.1, 0.25, 0.5]


@pytest.mark.parametrize(
    "text", ["x\n0.5\n0.75\n", "x\n0,5\n0,75\n", "wing span\n0.5\n0.75\n", "0.5\n0.75"]
)
def test_one_column(text):
    assert [column.entries for column in read(text).columns] == [[0.5, 0.75]]


def test_an_ambiguous_comma_is_asked_about():
    text = "x\ty\n1,234\t5\n2,500\t6\n"
    with pytest.raises(InputError, match="'1,234' in row 2, column 'x' is ambiguous"):
        read(text)
    assert read(text, decimal="comma").column("x").entries == [1.234, 2.5]
    assert read(text, decimal="point").column("x").entries == [1234, 2500]


def test_each_part_of_the_layout_can_be_overridden():
    text = "1:2\nfurlong:stone\n3:4\n".encode("cp437")
    table = read(text, encoding="cp437", separator=":", header_row=1, units_row=2)
    assert cells(table) == {"1": [3], "2": [4]}
    assert table.column("2").unit == "stone"
    assert len(read(PLAIN, header_row=0)) == 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("x,y\n", "no rows"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "PNG picture"),
        (bytes(range(256)) * 8, "binary"),
        ('[{"x": 1}]', "JSON"),
        (b"PK\x03\x04 not a workbook", "damaged"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "Row 2 has 4 cells"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "Row 3 has 3 cells"),
        ('x,y,note\n1,2,"oops\n3,4,b\n5,6,c\n', "Row 2 opens a quote"),
        ("x," * 3000 + "\n", "limit is 2,000"),
        ("1\n" * 600_000, "limit is 500,000"),
        ("1" * 500_000, "limit is 400,000"),
    ],
    ids=lambda value: value if len(value) < 20 and isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3_000_000_000)
    with pytest.raises(InputError, match="3,000 MB; the limit is 100 MB"):
        read_table(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    "layout",
    [
        {"encoding": "hex"},
        {"separator": "ab"},
        {"decimal": ";"},
        {"header_row": 99},
        {"units_row": -1},
    ],
)
def test_a_bad_override_is_refused(layout):
    with pytest.raises(InputError):
        read(PLAIN, **layout)


def test_notes_that_only_tell_of_failures_are_not_missing_numbers():
    table = read("x,y,Notes\n1,2,\n2,failed,did not converge\n3,5,\n")
    assert [note for note in table.notes if "no number" in note] == [
        "Column 'y' has no number in row 3: 'failed'."
    ]
