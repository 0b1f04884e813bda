"""How the time to read a table grows with its size, and how soon `surrogate --help` answers."""

import io
import os
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np

from benchmarks.reporting import cpu_seconds, table
from surrogate_core.base.errors import InputError
from surrogate_core.tables import Layout, Sheet, interpret, read_table

FORMATS = {
    "CSV": lambda sheet: sheet.csv(),
    "CSV, decimal commas": lambda sheet: sheet.csv(Layout(decimal=",")),
    "Spaces": lambda sheet: sheet.csv().replace(b",", b"  "),
    "XLSX": lambda sheet: sheet.xlsx(),
}


def runs(rows: int, columns: int) -> Sheet:
    """Random inputs, a category, and an output in which one run in twenty failed."""
    X = np.random.default_rng(0).uniform(1, 100, (rows, columns - 2))
    outputs = ["failed" if row % 20 == 7 else y for row, y in enumerate((X**2).sum(axis=1))]
    cells = [[*x, ("steel", "brass")[row % 2], outputs[row]] for row, x in enumerate(X.tolist())]
    return Sheet([*(f"x{j}" for j in range(columns - 2)), "alloy", "y"], cells)


def measure(name: str, rows: int, columns: int) -> list[object]:
    data = FORMATS[name](runs(rows, columns))
    reading, read = cpu_seconds(lambda: read_table(data))
    roles, _ = cpu_seconds(lambda: interpret(read))
    per_cell = 1e6 * (reading + roles) / (rows * columns)
    return [name, f"{rows:,} × {columns}", len(data) / 1e6, reading, roles, per_cell]


def refusal_seconds(data: bytes) -> float:
    start = time.process_time()
    try:
        read_table(data)
    except InputError:
        return time.process_time() - start
    raise AssertionError("The table was not refused.")


def stray_cell() -> bytes:
    import xlsxwriter

    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"constant_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    return buffer.getvalue()


def help_seconds() -> float:
    """CPU time of the whole process, with byte code cached as it is after an install."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        times = []
        for _ in range(8):
            before = sum(os.times()[2:4])
            command = [sys.executable, "-m", "surrogate_app.cli", "--help"]
            subprocess.run(command, env=environment, capture_output=True, check=True)
            times.append(sum(os.times()[2:4]) - before)
    return statistics.median(times[1:])


def main() -> None:
    measure("XLSX", 50, 10)
    sizes = [(name, rows, 15) for name in FORMATS for rows in (2_000, 20_000)]
    sizes += [("CSV", 200_000, 15), ("CSV", 500, 500), ("CSV", 5_000, 500)]
    headers = ["Format", "Rows × columns", "MB", "Reading (s)", "Roles and runs (s)", "µs a cell"]
    print(table(headers, (measure(*size) for size in sizes)))
    past_limits = {
        "101 MB": b"1" * 101_000_000,
        "10 million rows": b"1,2\n" * 10_000_000,
        "5,000 columns": (b"1," * 5_000 + b"\n") * 5_000,
        "XLSX with a stray cell at XFD1048576": stray_cell(),
    }
    rows = [(name, refusal_seconds(data)) for name, data in past_limits.items()]
    print(table(["Past a limit", "Refused after (s)"], rows))
    print(f"surrogate --help: {help_seconds():.2f} s")


if __name__ == "__main__":
    main()
