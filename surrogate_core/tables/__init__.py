"""Reading and writing users' tables."""

from surrogate_core.tables.reading.table import Table, read_table
from surrogate_core.tables.roles.bookkeeping import Role
from surrogate_core.tables.roles.choices import Choices
from surrogate_core.tables.roles.guesses import Doubt
from surrogate_core.tables.roles.interpretation import Interpretation, interpret
from surrogate_core.tables.roles.rows import designs_in
from surrogate_core.tables.values.columns import Column
from surrogate_core.tables.values.layout import MAX_BYTES, SEPARATORS, Layout
from surrogate_core.tables.writing import Sheet, runs_sheet

__all__ = [
    "MAX_BYTES",
    "SEPARATORS",
    "Choices",
    "Column",
    "Doubt",
    "Interpretation",
    "Layout",
    "Role",
    "Sheet",
    "Table",
    "designs_in",
    "interpret",
    "read_table",
    "runs_sheet",
]
