"""Tables for tests."""

from pathlib import Path

from surrogate_core.problem.objectives import Minimize
from surrogate_core.tables import Choices, Sheet, Table, interpret, read_table

CASES = Path(__file__).parent / "cases"


def table_of(columns):
    """From CSV text, or from a dict of columns."""
    if isinstance(columns, Table):
        return columns
    if isinstance(columns, dict):
        columns = Sheet(list(columns), list(zip(*columns.values(), strict=True))).text()
    return read_table(columns.encode(), "runs.csv")


def minimising(output, columns, **choices):
    return interpret(table_of(columns), Choices(objectives=[Minimize(output)], **choices))


def case(name):
    """One of the small tables of invented values in `cases`."""
    return read_table(CASES / name)
