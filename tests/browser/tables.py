"""The tables that browser tests upload."""

import numpy as np
import xlsxwriter

HEADERS = ["ID", "Thickness", "Width", "Ribs", "Alloy", "Mass", "Stress", "Notes"]
FAILED_ROWS = (4, 11, 19, 26, 33)


def bracket(thickness, width, ribs, alloy):
    """Mass and stress."""
    density = 7.8 if alloy == "steel" else 4.5
    return density * thickness * width * (1 + 0.08 * ribs) / 100, 4e4 / (thickness * width) / (
        1 + 0.15 * ribs
    )


def write_brackets(path):
    """An engineer's sheet: a title, units, an ID, notes, an integer, a category, five failures."""
    rng = np.random.default_rng(1)
    rows = [["Bracket study, week 12"], [], HEADERS, ["", "mm", "mm", "", "", "kg", "MPa", ""]]
    for number in range(40):
        design = [round(rng.uniform(1, 5), 2), round(rng.uniform(20, 60), 1)]
        design += [int(rng.integers(2, 9)), str(rng.choice(["steel", "titanium"]))]
        failed = number in FAILED_ROWS
        results = ["failed", "failed"] if failed else bracket(*design)
        rows.append([f"B-{number + 1:03}", *design, *results, "mesh error" * failed])
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("Runs")
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
    return path
