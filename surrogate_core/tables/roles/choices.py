"""What the user has decided about a table's columns. Whatever is left open is guessed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from surrogate_core.base.errors import InputError, check_keywords, unknown_name
from surrogate_core.problem.definition import Fidelity, Objective, text_in_formula
from surrogate_core.problem.expressions import quote_known_names, rename_columns
from surrogate_core.problem.inputs import Input
from surrogate_core.tables.reading.table import Table
from surrogate_core.tables.values.cells import split_unit

INPUT_KINDS = ("real", "integer", "log", "category")
CODE_TREATMENTS = ("exclude", "fail", "keep")


@dataclass(frozen=True, kw_only=True)
class Choices:
    """Names are the table's, give or take case, spaces and units.

    outputs: results to model although no objective or limit uses them.
    other_results: whether to model the columns that merely look like results, too.
    bounds, kinds, steps: adjust the guess for an input. definitions: replace it.
    keep_relations: whether linear relations among the inputs become limits.
    codes: whether runs with a likely failure code are excluded, failed, or kept as they are.
    derivatives: column → (output, input) for a gradient, (output, input, input) for a Hessian.
    fidelity: the column that names each run's level. fidelities: the levels, cheapest first.
    """

    objectives: Sequence[Objective] = ()
    limits: Sequence[str] = ()
    inputs: Sequence[str] | None = None
    outputs: Sequence[str] = ()
    ignore: Sequence[str] = ()
    computed: Mapping[str, str] = field(default_factory=dict)
    other_results: bool = True
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    kinds: Mapping[str, str] = field(default_factory=dict)
    steps: Mapping[str, float] = field(default_factory=dict)
    definitions: Sequence[Input] = ()
    keep_relations: bool = True
    codes: str = "exclude"
    derivatives: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fidelity: str | None = None
    fidelities: Sequence[Fidelity] = ()

    def __post_init__(self) -> None:
        check_keywords("kind of input", self.kinds.values(), INPUT_KINDS)
        if self.codes not in CODE_TREATMENTS:
            raise unknown_name("treatment of failure codes", self.codes, CODE_TREATMENTS)
        for column, names in self.derivatives.items():
            if isinstance(names, str) or len(names) not in (2, 3):
                raise InputError(
                    f"{column!r} needs an output and an input, or two inputs for a Hessian."
                )

    def spelt_as_in(self, table: Table) -> "Choices":
        """The same choices in the table's exact names. An unknown name is an error."""
        aliases = [split_unit(name)[0] for name in table.names]
        aliases += [column.title for column in table.columns if column.title]

        def exact(name: str) -> str:
            return name if name in self.computed else table.column(name).name

        def operand(name: str) -> str:
            if name not in self.computed and table.column(name).kind == "category":
                raise text_in_formula(name)
            return exact(name)

        def formula(text: str) -> str:
            quoted = quote_known_names(text, [*table.names, *aliases, *self.computed])
            return rename_columns(quoted, operand)

        def keyed(values: Mapping[str, Any]) -> dict[str, Any]:
            return {exact(name): value for name, value in values.items()}

        return replace(
            self,
            objectives=[replace(one, name=exact(one.name)) for one in self.objectives],
            limits=list(map(formula, self.limits)),
            inputs=None if self.inputs is None else list(dict.fromkeys(map(exact, self.inputs))),
            outputs=list(map(exact, self.outputs)),
            ignore=list(map(exact, self.ignore)),
            computed={name: formula(text) for name, text in self.computed.items()},
            bounds=keyed(self.bounds),
            kinds=keyed(self.kinds),
            steps=keyed(self.steps),
            definitions=[replace(item, name=exact(item.name)) for item in self.definitions],
            derivatives={exact(c): tuple(map(exact, of)) for c, of in self.derivatives.items()},
            fidelity=exact(self.fidelity) if self.fidelity else None,
        )

    @property
    def adjusted_inputs(self) -> list[str]:
        """Giving a column bounds, a kind or a step says that it is an input."""
        return [*self.bounds, *self.kinds, *self.steps, *(item.name for item in self.definitions)]
