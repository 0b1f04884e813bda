"""The table that a command reads: the options that say how, and the study that it becomes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from surrogate_app.cli.options import Goals, InputOptions, Methods, Repeated, assignments
from surrogate_app.cli.printing import print_notes
from surrogate_core.errors import InputError

if TYPE_CHECKING:
    from surrogate_core.infill.snapshot import Snapshot
    from surrogate_core.problem import Problem
    from surrogate_core.study import Study
    from surrogate_core.tables import Choices, Table

TablePath = Annotated[
    Path, Argument(metavar="TABLE", help="CSV, text, XLSX, XLS or ODS; - is standard input.")
]
Row = Annotated[int | None, Option(metavar="N", help="Counted from 1; 0 for none.")]


@dataclass(frozen=True)
class Reading:
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet.")] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1252.")] = None
    separator: Annotated[str | None, Option(metavar="CHAR", help="Or tab, or spaces.")] = None
    decimal: Annotated[str | None, Option(metavar="MARK", help="point or comma.")] = None
    header_row: Row = None
    units_row: Row = None

    def read(self, path: Path) -> "Table":
        import sys

        from surrogate_core.tables import MAX_BYTES, read_table

        if str(path) == "-":
            return read_table(
                sys.stdin.buffer.read(MAX_BYTES + 1), "standard input", **asdict(self)
            )
        return read_table(path, **asdict(self))

    def read_other(self, path: Path) -> "Table":
        """A second file, whose rows and sheet are its own. Messages say which file is meant."""
        try:
            table = Reading(encoding=self.encoding, decimal=self.decimal).read(path)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
        print_notes(f"{table.name}: {note}" for note in table.notes)
        return table

    def designs(self, path: Path, problem: "Problem") -> list[dict[str, Any]]:
        from surrogate_core.tables import designs_in

        table, notes = self.read_other(path), list[str]()
        try:
            designs = designs_in(table, problem.inputs, notes)
        except InputError as error:
            raise InputError(f"{table.name}: {error}") from None
        print_notes(f"{table.name}: {note}" for note in notes)
        return designs


@dataclass(frozen=True, kw_only=True)
class Source:
    table: TablePath
    inputs: Annotated[Repeated, Option(metavar="A,B", help="The inputs; by default, guessed.")] = (
        None
    )
    ignore: Annotated[Repeated, Option(metavar="COL", help="Not an input. Repeatable.")] = None
    ranges: InputOptions
    computed: Annotated[Repeated, Option(metavar="NAME=FORMULA", help="A computed output.")] = None
    gradient: Annotated[Repeated, Option(metavar="COL=Y/X", help="A column holds dY/dX.")] = None
    hessian: Annotated[Repeated, Option(metavar="COL=Y/X/Z", help="It holds d²Y/dXdZ.")] = None
    fidelity: Annotated[str | None, Option(metavar="COL", help="Names each run's level.")] = None
    level: Annotated[
        Repeated, Option(metavar="NAME=COST", help="Each fidelity level, cheapest first.")
    ] = None
    cheaper: Annotated[
        list[Path] | None, Option(metavar="TABLE", help="Cheaper runs, cheapest file first.")
    ] = None
    lift_relations: Annotated[
        bool, Option("--lift-relations", help="Do not keep linear relations among the inputs.")
    ] = False
    keep_codes: Annotated[
        bool, Option("--keep-codes", help="Take values such as -9999 as true results.")
    ] = False
    reading: Reading

    def study(self, goals: Goals, methods: Methods | None = None, seed: int = 0) -> "Study":
        """The table as a study in memory. What was guessed on the way goes to standard error."""
        from surrogate_core.study.importing import add_cheaper_level, study_from_table
        from surrogate_core.tables import interpret

        strategy = (methods or Methods()).strategy()
        table = self.reading.read(self.table)
        print_notes(table.notes)
        found = interpret(table, self._choices(table, goals))
        print_notes(found.notes)
        study = study_from_table(table, found, seed=seed, strategy=strategy)
        for path in reversed(self.cheaper or []):
            print_notes(add_cheaper_level(study, self.reading.read_other(path), str(path)))
        return study

    def snapshot(self, output: str, methods: Methods | None = None) -> tuple["Snapshot", str]:
        """The runs for modelling one output, and that output's name as the table spells it."""
        snapshot = self.study(Goals(minimize=[output]), methods).snapshot()
        return snapshot, snapshot.problem.objectives[0].name

    def _choices(self, table: "Table", goals: Goals) -> "Choices":
        from surrogate_core.inputs import finite_number
        from surrogate_core.problem import Fidelity
        from surrogate_core.tables import Choices

        slopes = assignments("--gradient", self.gradient, "dy=y/x")
        slopes |= assignments("--hessian", self.hessian, "dyy=y/x1/x2")
        levels = assignments("--level", self.level, "coarse=1")
        return Choices(
            objectives=goals.objectives(),
            limits=goals.limit or (),
            inputs=_column_names(table, self.inputs, ",") if self.inputs else None,
            ignore=_column_names(table, self.ignore or (), ","),
            computed=assignments("--computed", self.computed, '"ratio=lift/drag"'),
            other_results=False,
            bounds=self.ranges.ranges(),
            kinds=self.ranges.kinds(),
            steps=self.ranges.steps(),
            definitions=self.ranges.listed(),
            keep_relations=not self.lift_relations,
            codes="keep" if self.keep_codes else "fail",
            derivatives={name: _column_names(table, [of], "/") for name, of in slopes.items()},
            fidelity=self.fidelity or ("fidelity" if levels else None),
            fidelities=[
                Fidelity(name, finite_number(f"The cost of {name!r}", cost))
                for name, cost in levels.items()
            ],
        )


def _column_names(table: "Table", texts: Sequence[str], separator: str) -> list[str]:
    """Split lists of names, leaving whole any name that holds the separator itself."""
    names = []
    for text in texts:
        parts = text.split(separator)
        while parts:
            joins = (separator.join(parts[:end]).strip() for end in range(len(parts), 0, -1))
            name = next((join for join in joins if join in table.names), parts[0].strip())
            names += [name] * bool(name)
            del parts[: name.count(separator) + 1]
    return names
