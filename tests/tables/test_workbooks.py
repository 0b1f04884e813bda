import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from surrogate_core.base.errors import InputError
from surrogate_core.tables import read_table

ROWS = [
    ["Beam study"],
    [],
    ["x", "alloy", "y"],
    ["mm", None, "kg"],
    [1.5, "steel", 2.0],
    [2.5, "brass", "3,5"],
]


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def xlsx(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(workbook.save)


def xls(runs):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("runs")
    for i, row in enumerate(runs):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    return saved(workbook.save)


def ods(runs, repeat=1):
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="runs")
    for row in runs:
        line = table.TableRow(numberrowsrepeated=repeat)
        for value in row or [None]:
            kind = (
                {"valuetype": "float", "value": value}
                if isinstance(value, float)
                else {"valuetype": "string"}
            )
            cell = table.TableCell(**kind if value else {}, numbercolumnsrepeated=repeat)
            cell.addElement(text.P(text=value or ""))
            line.addElement(cell)
        sheet.addElement(line)
    document.spreadsheet.addElement(sheet)
    return saved(document.save)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_each_format_gives_the_same_table(write):
    read = read_table(write(runs=ROWS), "misnamed.csv")
    assert read.frame.to_dict("list") == {
        "x": [1.5, 2.5],
        "alloy": ["steel", "brass"],
        "y": [2, 3.5],
    }
    assert (read.lines, read.layout.units_row, read.layout.sheet) == ([5, 6], 4, "runs")


def test_the_sheet_with_the_runs_is_found_and_another_can_be_chosen():
    runs = [["x", "y"], *([float(i), i / 2] for i in range(9))]
    data = xlsx(Notes=[["Made with version", 3]], Week1=runs, Week2=runs[:6])
    assert read_table(data).layout.sheet == "Week1"
    assert "'Notes', 'Week2'" in read_table(data).notes[0]
    assert len(read_table(data, sheet="Week2")) == 5
    with pytest.raises(InputError, match="Did you mean 'Week2'"):
        read_table(data, sheet="week 2")


def test_error_cells_dates_and_truth_values_keep_their_meaning():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "yyyy-mm-dd"}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row("B2", ["when", "cooled", "y"])
        sheet.write_row("B3", [datetime.date(2024, 1, 31), True, 1.5])
        sheet.write_row("B4", [datetime.date(2024, 2, 1), False])
        sheet.write_formula("D4", "=1/0", None, "#DIV/0!")
        sheet.write_blank("XFD1000000", None, workbook.add_format({"bold": True}))
    columns = [column.entries for column in read_table(buffer.getvalue()).columns]
    assert columns == [["2024-01-31", "2024-02-01"], ["TRUE", "FALSE"], [1.5, "#DIV/0!"]]


def test_a_stray_cell_far_away_is_refused_before_it_takes_the_memory():
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["XFD1048576"] = "x", 1
    with pytest.raises(InputError, match="stray cells"):
        read_table(saved(workbook.save))


def test_cells_without_addresses_are_measured_too():
    rows = "<row>" + "<c><v>1</v></c>" * 1000 + '</row><row r="400000"><c><v>1</v></c></row>'
    source, buffer = zipfile.ZipFile(io.BytesIO(xlsx(runs=ROWS))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as package:
        for name in source.namelist():
            sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
            package.writestr(name, sheet if name.endswith("sheet1.xml") else source.read(name))
    with pytest.raises(InputError, match="400,000,000 cells"):
        read_table(buffer.getvalue())


def test_a_cell_repeated_a_billion_times_is_refused():
    with pytest.raises(InputError, match="limit"):
        read_table(ods([[1.0]], repeat=40_000))


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr("surrogate_core.tables.reading.packages.MAX_UNPACKED_BYTES", 1_000_000)
    buffer = io.BytesIO(xlsx(runs=ROWS))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/padding.xml", b" " * 2_000_000)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read_table(buffer.getvalue())


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_workbook_cut_short_is_called_damaged(write):
    with pytest.raises(InputError, match="damaged"):
        read_table(write(runs=ROWS)[:700])
