import io
import subprocess
import zipfile

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import surrogate_core as sc
from surrogate_core.export.formats import FORMATS, excel
from surrogate_core.export.wording import has_words, label
from tests.export.cases import HOSTILE_CHOICES, NAMES, case

INVALID = [[0, "tin", 2], [1, "Tin", 2], [1, "t*", 2], [1, "tin", None], [1, "tin", "wide"]]


def workbook_of(name):
    return io.BytesIO(FORMATS.create("excel").file(case(name).exported).content)


@pytest.fixture(scope="module")
def recalculated(require_program, tmp_path_factory):
    """Type each case's designs into its workbook, and return the sheets that LibreOffice gives.

    Saving with openpyxl drops the stored results, so every formula has to be worked out again.
    """
    folder = tmp_path_factory.mktemp("excel")
    for name in NAMES:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(excel, "_MOST_ROWS", 18)
            patch.setattr(excel, "_CELLS_FOR_ROWS", 10**6)
            book = openpyxl.load_workbook(workbook_of(name))
        for line, row in enumerate(case(name).rows + INVALID * (name == "gaussian_log"), 2):
            for column, value in enumerate(row, 1):
                cell = book["Predict"].cell(line, column)
                cell.value = value
                cell.data_type = "s" if isinstance(value, str) else "n"
        book.save(folder / f"{name}.xlsx")
    command = [require_program("soffice", "libreoffice"), "--headless", "--convert-to", "xlsx"]
    command += [f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--outdir", "done"]
    files = [f"{name}.xlsx" for name in NAMES]
    subprocess.run(command + files, cwd=folder, check=True, capture_output=True, timeout=600)

    def sheet(name, title):
        book = CalamineWorkbook.from_path(folder / "done" / f"{name}.xlsx")
        return book.get_sheet_by_name(title).to_python()

    return sheet


def numbers(rows):
    return np.array([[np.nan if cell == "" else cell for cell in row] for row in rows], dtype=float)


@pytest.mark.parametrize("name", NAMES)
def test_the_formulas_agree_with_the_model(recalculated, name):
    expected = case(name)
    first, count = len(expected.rows[0]), expected.means.shape[1]
    rows = recalculated(name, "Predict")[1 : len(expected.rows) + 1]
    expected.check_means(numbers(row[first : first + count] for row in rows))
    assert [row[first + count] for row in rows] == expected.flags
    heading, *tests = recalculated(name, "Test points")
    assert [row[heading.index("Agrees")] for row in tests] == ["yes"] * 5


def test_a_design_that_is_not_valid_gives_no_number_and_an_empty_row_nothing(recalculated):
    rows = recalculated("gaussian_log", "Predict")[len(case("gaussian_log").rows) + 1 :]
    assert [row[3:5] for row in rows] == [["", 1]] * len(INVALID) + [["", ""]]


def test_stored_results_are_right_before_any_recalculation():
    about = case("lab").exported.about
    sheet = openpyxl.load_workbook(workbook_of("lab"), data_only=True)["Predict"]
    stored = [row[11:14] for row in sheet.iter_rows(2, 6, values_only=True)]
    assert np.array(stored) == pytest.approx(np.array(about["test_outputs"]))
    assert not any(cell.data_type == "e" for row in sheet.iter_rows() for cell in row)


def test_the_users_text_is_never_part_of_a_formula():
    about, book = case("hostile").exported.about, openpyxl.load_workbook(workbook_of("hostile"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    formulas = "".join(cell.value for cell in cells if cell.data_type == "f")
    assert "SUMPRODUCT" in formulas
    assert not any(text in formulas for text in ("cmd", "=1+1", "σ", "quoted", "it's"))
    read = CalamineWorkbook.from_filelike(workbook_of("hostile"))
    headings = read.get_sheet_by_name("Predict").to_python()[0]
    assert headings[:9] == [label(item) for item in about["inputs"] + about["outputs"]]
    assert has_words(about["inputs"][1])
    constants = read.get_sheet_by_name("Constants").to_python()
    assert [row[0] for row in constants[1:6]] == list(map(str, HOSTILE_CHOICES))
    assert not any("vba" in path.lower() for path in zipfile.ZipFile(workbook_of("lab")).namelist())


@pytest.mark.parametrize(
    ("surrogate", "inputs", "reason"),
    [
        (sc.surrogate("mls", order=2, sigma=3.0), 8, "moving least squares with over 36 terms"),
        (sc.Kriging(kernel="matern52", theta=[0.01], noise=0), 250, "formulas would be too long"),
    ],
)
def test_what_a_sheet_cannot_hold_is_refused_with_a_format_that_can(
    surrogate, inputs, reason, tmp_path
):
    X = np.random.default_rng(0).random((60, inputs))
    model = surrogate.fit(X, np.sin(X.sum(axis=1)))
    with pytest.raises(sc.InputError, match=f"{reason}. Export it as C, MATLAB or Python"):
        sc.write_model(model, tmp_path / "large.xlsx")
    assert not list(tmp_path.iterdir())
    sc.write_model(model, tmp_path / "large.c", errors=False)
