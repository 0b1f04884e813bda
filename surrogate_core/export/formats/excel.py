"""A workbook with live formulas and no macros.

Each row of the first sheet is one design, with all its working in hidden columns of that row, so
that rows can be copied and sorted. A sum over the runs is one SUMPRODUCT of named columns.
"""

import io
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from surrogate_core.export.coded import coded_rows
from surrogate_core.export.exported import Exported
from surrogate_core.export.formats.base import File, Format
from surrogate_core.export.program import listing
from surrogate_core.export.program.listing import ATOM, LOOSE, POWER, Spelling
from surrogate_core.export.program.nodes import UnwritableError
from surrogate_core.export.program.running import every_value
from surrogate_core.export.program.tracing import Instruction, Program
from surrogate_core.export.wording import ORIGIN, has_words, label, printable, values_text

_LONGEST_FORMULA, _MOST_COLUMNS, _LONGEST_TEXT = 8000, 16_384, 32_767
_MOST_ROWS, _CELLS_FOR_ROWS = 100, 10_000
# In a formula, this stands for the number of its row.
_ROW = "§"
_USAGE = (
    "On the sheet Predict, type a design in the shaded cells of a row. For more rows, select a "
    "whole row and copy it, as its working is in hidden columns. #N/A means that an input is "
    "missing or not valid. Outside the bounds, a prediction is an extrapolation. The sheet Test "
    "points compares these formulas with the original model."
)


@dataclass(frozen=True, kw_only=True)
class Excel(Format):
    slug = "excel"
    title = "Excel"
    summary = "A workbook with live formulas and no macros."
    source = "Office Open XML, ECMA-376"
    suffix = ".xlsx"
    usage = "Type a design in a row of the first sheet."

    def file_stem(self, title: str) -> str:
        return title

    def write(self, exported: Exported) -> File:
        import xlsxwriter

        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
            _Book(workbook, exported).write()
        return File(content.getvalue(), exported.about["notes"])


class _Row(listing.Listing):
    """The formulas of one row. `working` has the instruction and formula of each hidden column."""

    longest = 160
    spellings: ClassVar[dict[str, Spelling]] = (
        listing.arithmetic("*", "/", space="")
        | listing.relations(space="", equal="=")
        | listing.calls(absolute="ABS", log="LN", floor="INT", isfinite="ISNUMBER")
        | listing.calls(arcsin="ASIN", arccos="ACOS", arctan="ATAN", arcsinh="ASINH")
        | listing.calls(**{name: name.upper() for name in ("sqrt", "exp", "log10", "sign")})
        | listing.calls(**{name: name.upper() for name in ("sin", "cos", "tan")})
        | listing.calls(sinh="SINH", cosh="COSH", tanh="TANH", logical_not="NOT")
        | {
            # Excel takes −a^2 for (−a)², so a minus sign always has its own brackets.
            "negative": Spelling("-({0})", LOOSE),
            "ceil": Spelling("-INT(-({0}))", LOOSE),
            "power": Spelling("{0}^{1}", POWER, (ATOM, ATOM)),
            "square": Spelling("{0}^2", POWER, (ATOM,)),
            "minimum": Spelling("MIN({0},{1})"),
            "maximum": Spelling("MAX({0},{1})"),
            "logical_and": Spelling("AND({0},{1})"),
            "logical_or": Spelling("OR({0},{1})"),
            "where": Spelling("IF({0},{1},{2})"),
        }
    )

    def __init__(self, program: Program, variables: list[dict[str, Any]], first: int) -> None:
        self.working: list[tuple[int, str]] = []
        self.columns: dict[str, Any] = {}
        self._variables, self._first = variables, first
        super().__init__(program)
        if first + len(self.working) > _MOST_COLUMNS or len(self.columns) > _MOST_COLUMNS:
            raise UnwritableError("a model with more terms than a sheet has columns")

    def number(self, value: float) -> str:
        return repr(value).upper().removesuffix(".0") if math.isfinite(value) else "NA()"

    def store(self, index: int, text: str) -> str | None:
        if len(text) > _LONGEST_FORMULA:
            raise UnwritableError("a model of so many inputs, whose formulas would be too long")
        if self.instructions[index].size:
            return None
        self.working.append((index, text))
        return _cell(self._first + len(self.working) - 1)

    def special(self, index: int, instruction: Instruction) -> str:
        operation, arguments, _, data = instruction
        if operation == "vector":
            self.columns[name := f"data_{index}"] = data.tolist()
            return name
        if operation != "input":
            vector = self.texts[arguments[0]]
            text = f"SUMPRODUCT({vector})" if operation == "total" else f"SUMPRODUCT(MIN({vector}))"
            return str(self.store(index, text))
        if not has_words(variable := self._variables[data]):
            return _cell(data)
        # MATCH would ignore case, and take * and ? for wildcards.
        self.columns[choices := f"choices_{data + 1}"] = list(map(str, variable["choices"]))
        self.columns[places := f"places_{data + 1}"] = [code + 1 for code in variable["codes"]]
        code = f"SUMPRODUCT(EXACT({choices},{_cell(data)})*{places})-1"
        return str(self.store(index, f'IF({_cell(data)}="","",{code})'))


class _Book:
    def __init__(self, workbook: Any, exported: Exported) -> None:
        self.workbook, self.about, self.program = workbook, exported.about, exported.program(False)
        self.inputs, self.outputs = self.about["inputs"], self.about["outputs"]
        self.flag = len(self.inputs) + len(self.outputs)
        self.heading = workbook.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        shaded = {"bg_color": "#EEF4FB", "border": 1, "border_color": "#D0D7DE"}
        self.for_numbers = workbook.add_format(shaded)
        self.for_words = workbook.add_format(shaded | {"num_format": "@"})
        self.warning = workbook.add_format({"font_color": "#B3261E", "bold": True})
        self.wrapped = workbook.add_format({"text_wrap": True, "valign": "top", "align": "left"})

    def write(self) -> None:
        names = ("Predict", "About", "Test points", "Constants")
        predict, about, tests, constants = map(self.workbook.add_worksheet, names)
        designs, row = self.about["test_inputs"], _Row(self.program, self.inputs, self.flag + 2)
        count = min(_MOST_ROWS, _CELLS_FOR_ROWS // (len(row.working) + 1))
        blanks = [[None] * len(self.inputs)] * max(1, count - len(designs))
        self._designs(predict, row, designs + blanks, self.flag + 2)
        self._guide_entries(predict, row, len(designs + blanks))
        self._about(about)
        self._tests(tests)
        for column, (name, values) in enumerate(row.columns.items()):
            constants.write_string(0, column, name, self.heading)
            for line, value in enumerate(values, 1):
                _put(constants, line, column, value)
            letters = _letters(column)
            self.workbook.define_name(name, f"=Constants!${letters}$2:${letters}${len(values) + 1}")

    def _designs(self, sheet: Any, row: _Row, designs: list[list[Any]], first: int) -> None:
        """Write the designs and their formulas, each with its value for viewers that only show."""
        headings = [*map(label, self.inputs + self.outputs), "Outside the bounds"]
        self._headings(sheet, 0, headings)
        sheet.freeze_panes(1, 0)
        sheet.set_column(first, first + len(row.working), 10, None, {"hidden": True, "level": 1})
        coded = coded_rows(self.inputs, designs)
        values = [
            np.broadcast_to(value[:, 0], len(designs))
            for value in every_value(self.program.instructions, coded)
        ]
        is_empty = f"COUNTA({_cell(0)}:{_cell(len(self.inputs) - 1)})=0"
        flag, *results = zip(self.program.results, row.results, strict=True)
        for line, design in enumerate(designs):
            for column, (variable, value) in enumerate(zip(self.inputs, design, strict=True)):
                if has_words(variable):
                    _put(
                        sheet,
                        line + 1,
                        column,
                        value if value is None else str(value),
                        self.for_words,
                    )
                else:
                    _put(sheet, line + 1, column, value, self.for_numbers)
            for column, (index, text) in enumerate(row.working, first):
                value = values[index][line]
                is_blank = row.instructions[index].operation == "input" and np.isnan(value)
                _put_formula(sheet, line + 1, column, text, "" if is_blank else value)
            shown = [(text, values[index][line]) for index, text in results]
            shown.append((f"IF({flag[1]},1,0)", values[flag[0]][line]))
            for column, (text, value) in enumerate(shown, len(self.inputs)):
                value = value if any(given is not None for given in design) else ""
                _put_formula(sheet, line + 1, column, f'IF({is_empty},"",{text})', value)

    def _guide_entries(self, sheet: Any, row: _Row, count: int) -> None:
        """Offer each input's values where it is typed, and mark a row outside the bounds."""
        for column, variable in enumerate(self.inputs):
            hint = printable(values_text(variable, coded=False, blank="a blank"))[:250]
            rule = {"validate": "any", "input_message": hint}
            if (choices := f"choices_{column + 1}") in row.columns:
                rule |= {"validate": "list", "source": f"={choices}", "error_type": "warning"}
            sheet.data_validation(1, column, count, column, rule)
        rule = {"type": "formula", "criteria": f"=${_letters(self.flag)}2=1"}
        sheet.conditional_format(1, 0, count, self.flag, rule | {"format": self.warning})

    def _tests(self, sheet: Any) -> None:
        start, designs = self.flag + 1, self.about["test_inputs"]
        agrees = start + len(self.outputs)
        self._designs(sheet, _Row(self.program, self.inputs, agrees + 2), designs, agrees + 2)
        self._headings(sheet, start, [*(f"Expected {label(y)}" for y in self.outputs), "Agrees"])
        for line, expected in enumerate(self.about["test_outputs"], 1):
            checks = []
            for j, (value, output) in enumerate(zip(expected, self.outputs, strict=True)):
                _put(sheet, line, start + j, value)
                gap = f"ABS({_cell(len(self.inputs) + j)}-{_cell(start + j)})"
                checks.append(f"({gap}<={output['tolerance']:.1E})")
            _put_formula(sheet, line, agrees, f'IF({"*".join(checks)},"yes","no")', "yes")

    def _about(self, sheet: Any) -> None:
        rows: list[list[Any]] = [["Input", "Unit", "Lowest", "Highest", "Values"]]
        for item in self.inputs:
            values = values_text(item, coded=False, blank="a blank")
            rows.append([item["name"], item.get("unit"), item.get("low"), item.get("high"), values])
        second = len(rows) + 1
        rows += [[], ["Output", "Unit", "Error over spread", "95% intervals hold", "Verdict"]]
        keys = ("name", "unit", "nrmse", "coverage", "verdict")
        rows += [[item.get(key) for key in keys] for item in self.outputs]
        for first, last, width in ((0, 0, 28), (1, 3, 18), (4, 4, 80)):
            sheet.set_column(first, last, width)
        share = self.workbook.add_format({"num_format": "0.0#%", "valign": "top", "align": "left"})
        for line, cells in enumerate(rows):
            for column, value in enumerate(cells):
                style = share if line > second and column in (2, 3) else self.wrapped
                _put(sheet, line, column, value, self.heading if line in (0, second) else style)
        for line, text in enumerate([ORIGIN, _USAGE, *self.about["notes"]], len(rows) + 1):
            sheet.merge_range(line, 0, line, 4, "", self.wrapped)
            sheet.set_row(line, 16 * (1 + len(text) // 150))
            _put(sheet, line, 0, text, self.wrapped)

    def _headings(self, sheet: Any, first: int, headings: list[str]) -> None:
        for column, heading in enumerate(headings, first):
            sheet.set_column(column, column, min(max(len(heading) + 3, 13), 32))
            _put(sheet, 0, column, heading, self.heading)


class _AllDigits(float):
    """XlsxWriter keeps 16 digits, and large weights would magnify the loss of the 17th."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


def _put(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    """Write a value. Text is never taken for a formula or a link."""
    if value is None:
        sheet.write_blank(row, column, None, style)
    elif isinstance(value, str):
        sheet.write_string(
            row, column, value.encode(errors="replace").decode()[:_LONGEST_TEXT], style
        )
    else:
        sheet.write_number(row, column, _AllDigits(value), style)


def _put_formula(sheet: Any, row: int, column: int, text: str, value: Any) -> None:
    if not isinstance(value, str):
        value = float(value) if np.isfinite(value) else "#N/A"
    sheet.write_formula(row, column, "=" + text.replace(_ROW, str(row + 1)), None, value)


def _cell(column: int) -> str:
    return f"${_letters(column)}{_ROW}"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
