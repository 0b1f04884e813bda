"""The ways to start a study: from a test problem, from a table, or without any runs."""

from typing import Any

import param

from surrogate_app.serving.resources import asset
from surrogate_app.state.session import Session
from surrogate_app.studies.names import checked_name
from surrogate_app.views.base import View
from surrogate_app.widgets.actions import button, upload_button
from surrogate_app.widgets.binding import field
from surrogate_app.widgets.elements import Text, card, column, plain_table, row
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import Real
from surrogate_core.problem.objectives import Minimize
from surrogate_core.study import Study
from surrogate_core.testbed import EXAMPLES

_EXAMPLE_TABLE = "airfoil_runs.csv"
_ORDERS = {"None": 0, "Gradients": 1, "Gradients and second derivatives": 2}
_HAS_DERIVATIVES = "What each run gives beside its result. The recommended surrogate uses them."


class StartView(View):
    watched = ("opened",)
    redraw_on = ("example",)

    example: Any = param.Selector(
        objects={example.title: slug for slug, example in EXAMPLES.items()}, label="Test problem"
    )
    seed = param.Integer(
        0, bounds=(0, 2**32), label="Seed", doc="Decides the first runs and any noise."
    )
    order: Any = param.Selector(objects=_ORDERS, label="Derivatives")
    summary = param.String(doc="What the chosen test problem is.")
    refusal = param.String(doc="Why the chosen test problem cannot run on this server.")
    facts = param.String()
    differentiable = param.Boolean(True)

    study_name = param.String("New study", label="Name", doc="As it will appear in the Study menu.")
    inputs = param.String("width, height", label="Inputs", doc="Separated by commas.")
    output = param.String("mass", label="Output", doc="The result to minimise.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.body = row(self._example_card(), column(self._table_card(), self._blank_card()))

    def refresh(self) -> None:
        example = EXAMPLES[self.example]
        facts = {
            "Inputs": len(example.problem.inputs),
            "Objectives": len(example.problem.objectives),
            "Limits": len(example.problem.limits),
            "Known minimum": example.minimum,
        }
        self.param.update(
            summary=example.summary,
            refusal=example.unavailable() or "",
            facts=plain_table(list(facts), [list(facts.values())]),
            differentiable=bool(example.differentiable),
        )

    def _example_card(self) -> Any:
        seed, differentiable = field(self.param.seed), self.param.differentiable
        order = field(
            self.param.order,
            help=param.bind(
                lambda gives: _HAS_DERIVATIVES if gives else "This test problem gives none.",
                differentiable,
            ),
            disabled=param.bind(lambda gives: not gives, differentiable),
        )
        return card(
            "Try a test problem",
            field(self.param.example, help=self.param.summary),
            Text(self.param.refusal, "error"),
            Text(self.param.facts),
            seed,
            order,
            button(
                "Open the test problem",
                self._open_example,
                primary=True,
                needs=[seed],
                disabled=param.bind(bool, self.param.refusal),
            ),
            help="The dashboard runs these itself.",
        )

    def _table_card(self) -> Any:
        def open_example_table() -> None:
            self.session.receive(_EXAMPLE_TABLE, asset(_EXAMPLE_TABLE).read_bytes())

        actions = row(
            upload_button("Choose a file", self.session.receive),
            button("Paste cells", lambda: self._show("import")),
            button("Use the airfoil table", open_example_table),
            styles={"flex-wrap": "wrap"},
        )
        help = "A row for each run, and a column for each input and result. Or a downloaded study."
        return card("Start from a table", actions, help=help)

    def _blank_card(self) -> Any:
        return card(
            "Start without runs",
            field(self.param.study_name),
            row(field(self.param.inputs), field(self.param.output)),
            button("Create", self._create),
            help="Set the bounds next, then ask for the first runs.",
        )

    def _open_example(self) -> None:
        info = {"example": self.example, "gradients": self.order >= 1, "hessians": self.order >= 2}
        self.session.open_example(info, self.seed, done=lambda: self._show("prediction"))

    def _create(self) -> None:
        name, library = checked_name(self.study_name), self.session.library
        inputs = [Real(part.strip(), 0, 1) for part in self.inputs.split(",") if part.strip()]
        problem = Problem(inputs, [Minimize(self.output.strip())])
        self.session.open(lambda: library.add(Study(problem), name), lambda: self._show("problem"))

    def _show(self, view: str) -> None:
        self.session.view = view
