"""How the time to read a table grows with its size, and how soon `surrogate --help` answers."""

import io
import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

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
    roles, _ = cpu_seconds(lambda: interpret(read).runs)
    per_cell = 1e6 * (reading + roles) / (rows * columns)
    return [name, f"{rows:,} × {columns}", len(data) / 1e6, reading, roles, per_cell]


# A fresh process for each reader, so that its peak memory is its own.
_TIMED_READING = """
import sys, time
import pandas
from surrogate_core import read_table
start = time.process_time()
(pandas.read_csv if sys.argv[2] == "pandas" else read_table)(sys.argv[1])
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.process_time() - start, int(peak.split()[1]) / 1000)
"""


def beside_pandas(name: str, sheet: Sheet, copies: int) -> list[object]:
    header, _, body = sheet.text().partition("\n")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "runs.csv")
        path.write_text(f"{header}\n{body * copies}")
        found: dict[str, list[list[float]]] = {"ours": [], "pandas": []}
        for reader in [*found] * 3:
            command = [sys.executable, "-c", _TIMED_READING, str(path), reader]
            printed = subprocess.run(command, capture_output=True, check=True).stdout
            found[reader].append(list(map(float, printed.split())))
        (ours, memory), (theirs, _) = (
            np.median(times, axis=0).tolist() for times in found.values()
        )
        inspecting = command_seconds("inspect", str(path))
        return [name, path.stat().st_size / 1e6, ours, theirs, ours / theirs, memory, inspecting]


def scope() -> Sheet:
    """A full grid of 6 factors with 22 descriptors of one of them, in which 21 rows are run."""
    rng = np.random.default_rng(0)
    levels = [
        [f"{letter}{n}" for n in range(size)]
        for letter, size in zip("LANSP", (16, 2, 3, 3, 2), strict=True)
    ]
    properties = {ligand: rng.uniform(1, 9, 22).round(2).tolist() for ligand in levels[0]}
    designs = list(product(*levels, (0.033, 0.05, 0.1)))
    finished = set(rng.choice(len(designs), 21, replace=False).tolist())
    rows = [
        [*design, *known, 8 * known[0] + 100 * design[-1] if row in finished else "PENDING"]
        for row, design in enumerate(designs)
        for known in [properties[design[0]]]
    ]
    factors = ["ligand", "additive", "nickel", "solvent", "lamp", "conc"]
    return Sheet([*factors, *(f"d{j}" for j in range(22)), "yield"], rows)


def command_seconds(*arguments: str) -> float:
    """CPU time of the whole command, from its start."""
    before = sum(os.times()[2:4])
    command = [sys.executable, "-m", "surrogate_app.cli", *arguments]
    subprocess.run(command, capture_output=True, check=True)
    return sum(os.times()[2:4]) - before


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
    sizes += [("CSV", 500, 500)]
    headers = ["Format", "Rows × columns", "MB", "Reading (s)", "Roles and runs (s)", "µs a cell"]
    print(table(headers, (measure(*size) for size in sizes)))
    narrow = Sheet(["a", "b", "y"], np.random.default_rng(0).uniform(1, 9, (50_000, 3)).tolist())
    numbers = Sheet(
        [f"x{j}" for j in range(15)], np.random.default_rng(0).random((34_200, 15)).tolist()
    )
    large = {
        "500,000 × 3 numbers": narrow,
        "342,000 × 15 numbers": numbers,
        "380,000 × 15, with a category and failed runs": runs(38_000, 15),
    }
    headers = ["CSV", "MB", "read_table (s)", "pandas (s)", "Ratio", "Peak MB", "inspect (s)"]
    print(table(headers, (beside_pandas(name, sheet, 10) for name, sheet in large.items())))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "scope.csv")).write_bytes(scope().csv())
        seconds = command_seconds("suggest", str(path), "--maximize", "yield")
    print(f"Four suggestions from 21 results and 1,707 candidates: {seconds:.1f} s\n")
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
