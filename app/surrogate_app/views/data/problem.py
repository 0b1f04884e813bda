"""What is wanted, what must hold, and the role and bounds of every column."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

from surrogate_app.state.session import Session
from surrogate_app.studies import problem_edits as columns
from surrogate_app.views.base import View
from surrogate_app.views.data.study_settings import StudySettings
from surrogate_app.views.data.summary import ImportSummary
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.datatable import DataTable
from surrogate_app.widgets.elements import Text, card, column, row, toolbar
from surrogate_app.widgets.fields import select, set_without_callback, text_field
from surrogate_core.problem.definition import Problem
from surrogate_core.search.snapshot import Snapshot

_TITLES = {
    "name": "Column",
    "role": "Role",
    "kind": "Type",
    "low": "Lower bound",
    "high": "Upper bound",
    "scale": "Scale",
    "values": "Step, sizes, choices or target",
    "unit": "Unit",
    "when": "Applies when",
}
_MENUS = {"role": columns.ROLES, "kind": columns.KINDS, "scale": columns.SCALES}
_EDITORS: dict[str, Any] = {field: {"type": "input", "selectContents": True} for field in _TITLES}
_EDITORS |= {field: {"type": "list", "values": list(menu)} for field, menu in _MENUS.items()}
_EDITORS["name"] = None


class ProblemView(View):
    watched = ("snapshot", "info")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._columns: list[columns.Column] = []
        self._listed: object = None
        self._summary, self._settings = ImportSummary(session), StudySettings(session)
        self._objective = select(
            "Objective", action=self._set_objective, help="For several, set their roles below."
        )
        self._limit = text_field(
            "Add a limit",
            lambda text: self._add(self._limit, columns.with_limit, text),
            "On outputs or inputs. Press Enter.",
            placeholder="Such as: stress <= 250",
        )
        self._formula = text_field(
            "Add a computed output",
            lambda text: self._add(self._formula, columns.with_formula, text),
            "Put `backticks` round awkward names.",
            placeholder="Such as: ratio = lift / drag",
        )
        self._rules = row(styles={"flex-wrap": "wrap", "gap": "6px"})
        self._table = DataTable(edited=self._edit_cell, sortable=False, max_height=440)
        self._new = text_field("New column", help="Its name.", width=200)
        add = [
            button(f"Add {role.lower()}", partial(self._add_column, role))
            for role in ("Input", "Output")
        ]
        self.body = column(
            self._summary.panel,
            card("Goal", row(self._objective, self._limit, self._formula), self._rules),
            card(
                "Columns",
                self._table.panel,
                toolbar(self._new, *add),
                help="Click a cell to change it. Separate sizes and choices with semicolons.",
            ),
            self._settings.panel,
        )

    def refresh(self) -> None:
        self._summary.refresh()
        self._settings.refresh()
        self._show_rules(self.session.snapshot.problem)
        self.compute(partial(columns.columns_of, self.session.snapshot), self._draw, "Reading")

    def _draw(self, found: list[columns.Column]) -> None:
        self._columns = found
        cells = {one.name: [getattr(c, one.name) for c in found] for one in fields(columns.Column)}
        if not any(column.when or column.kind == "Category" for column in found):
            del cells["when"]
        self._table.show(cells, _TITLES, _EDITORS)
        goals = [(one.role, one.name) for one in found if one.role in columns.ROLES[1:4]]
        current = ", ".join(f"{role} {name}" for role, name in goals)
        options: dict[str, Any] = {
            f"{role} {one.name}": (role, one.name)
            for one in found
            if one.kind != "Category"
            for role in ("Minimise", "Maximise")
        }
        options = options if current in options else {current: ""} | options
        set_without_callback(self._objective, options=options, value=options[current])

    def _show_rules(self, problem: Problem) -> None:
        if self._listed == (problem.limits, problem.computed):
            return
        self._listed = problem.limits, problem.computed
        found = self.session.info.get("table", {}).get("relations", ())
        rules = [
            (text, "Lift" if text in found else "Remove", partial(columns.without_limit, text=text))
            for text in problem.limits
        ]
        rules += [
            (f"{name} = {text}", "Remove", partial(columns.with_role, name=name, role="Ignore"))
            for name, text in problem.computed.items()
        ]
        self._rules.param.update(objects=[self._rule(*one) for one in rules], visible=bool(rules))

    def _rule(self, text: str, verb: str, edit: Callable[[Snapshot], Problem]) -> Any:
        remove = button(verb, partial(self._edit, edit), variant="text", size="small")
        words = Text(
            text + " (found in the data)" * (verb == "Lift"), sizing_mode=None, align="center"
        )
        look = {"background": "rgba(47, 126, 216, 0.11)", "border-radius": "8px", "gap": "4px"}
        return row(words, remove, sizing_mode=None, styles=look | {"padding": "0 2px 0 12px"})

    def _edit(self, edit: Callable[[Snapshot], Problem], done: Any = None) -> None:
        self.session.change(lambda study: study.configure(problem=edit(study.snapshot())), done)

    def _add(self, field: Any, edit: Callable[[Snapshot, str], Problem], text: str) -> None:
        if text.strip():
            self._edit(
                lambda snapshot: edit(snapshot, text),
                lambda _: set_without_callback(field, value=""),
            )

    def _add_column(self, role: str) -> None:
        if not self._new.value.strip():
            self.session.notify("Type the new column's name first.")
        self._add(self._new, partial(columns.with_new_column, role=role), self._new.value)

    def _set_objective(self, choice: tuple[str, str]) -> None:
        self._edit(partial(columns.with_role, name=choice[1], role=choice[0], sole=True))

    def _edit_cell(self, line: int, field: str, value: Any) -> None:
        name, text = self._columns[line].name, str(value or "")
        self._edit(partial(columns.with_cell, name=name, field=field, text=text))
