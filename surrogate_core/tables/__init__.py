"""Reading and writing users' tables."""

from surrogate_core.tables.bookkeeping import Role
from surrogate_core.tables.choices import Choices
from surrogate_core.tables.columns import Column
from surrogate_core.tables.interpretation import Interpretation, interpret
from surrogate_core.tables.layout import MAX_BYTES, SEPARATORS, Layout
from surrogate_core.tables.rows import designs_in
from surrogate_core.tables.table import Table, read_table
from surrogate_core.tables.writing import Sheet, runs_sheet

__all__ = [
    "MAX_BYTES",
    "SEPARATORS",
    "Choices",
    "Column",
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
