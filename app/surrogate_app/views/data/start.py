"""The ways to start a study: a test problem, an example table, or nothing at all."""

from typing import Any

from surrogate_app.serving.resources import asset
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets.actions import button, upload_button
from surrogate_app.widgets.elements import Text, card, column, plain_table, row
from surrogate_app.widgets.fields import select, text_field, whole_field
from surrogate_core.problem.definition import Minimize, Problem
from surrogate_core.problem.inputs import Real
from surrogate_core.study import Study
from surrogate_core.testbed import EXAMPLES

_EXAMPLE_TABLE = "airfoil_runs.csv"
_ORDERS = {"None": 0, "Gradients": 1, "Gradients and second derivatives": 2}


class StartView(View):
    watched = ("opened",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.body = row(self._examples(), column(self._tables(), self._blank()))

    def refresh(self) -> None:
        example = EXAMPLES[self._menu.value]
        problem, refusal = example.problem, example.unavailable()
        facts = {
            "Inputs": len(problem.inputs),
            "Objectives": len(problem.objectives),
            "Limits": len(problem.limits),
            "Known minimum": example.minimum,
        }
        self._facts.set_text(plain_table(list(facts), [list(facts.values())]))
        self._menu.param.update(helper_text=refusal or example.summary, error_state=bool(refusal))
        self._open.disabled = bool(refusal)
        self._order.disabled = not example.differentiable
        self._order.helper_text = (
            "What each run gives beside its result. The recommended surrogate uses them."
            if example.differentiable
            else "This test problem gives none."
        )

    def _examples(self) -> Any:
        titles = {example.title: slug for slug, example in EXAMPLES.items()}
        self._menu = select("Test problem", titles, lambda _: self.refresh())
        self._facts = Text()
        self._order = select("Derivatives", _ORDERS)
        seed = whole_field("Seed", help="Decides the first runs and any noise.", value=0, start=0)

        def open_example() -> None:
            order = self._order.value
            info = {"example": self._menu.value, "gradients": order >= 1, "hessians": order >= 2}
            self.session.open_example(info, seed.value or 0, done=lambda: self._show("prediction"))

        self._open = button("Open the test problem", open_example, primary=True)
        parts = self._menu, self._facts, seed, self._order, self._open
        return card("Try a test problem", *parts, help="The dashboard runs these itself.")

    def _tables(self) -> Any:
        def example_table() -> None:
            self.session.receive(_EXAMPLE_TABLE, asset(_EXAMPLE_TABLE).read_bytes())

        actions = row(
            upload_button("Choose a file", self.session.receive),
            button("Paste cells", lambda: self._show("import")),
            button("Use the airfoil table", example_table),
            styles={"flex-wrap": "wrap"},
        )
        help = "A row for each run, and a column for each input and result. Or a downloaded study."
        return card("Start from a table", actions, help=help)

    def _blank(self) -> Any:
        name = text_field("Name", help="As it will appear in the Study menu.", value="New study")
        inputs = text_field("Inputs", help="Separated by commas.", value="width, height")
        output = text_field("Output", help="The result to minimise.", value="mass")

        def source() -> tuple[Study, str]:
            names = [part.strip() for part in inputs.value.split(",") if part.strip()]
            problem = Problem([Real(one, 0, 1) for one in names], [Minimize(output.value.strip())])
            return self.session.library.add(Study(problem), name.value)

        create = button("Create", lambda: self.session.open(source, lambda: self._show("problem")))
        help = "Set the bounds next, then ask for the first runs."
        return card("Start without runs", name, row(inputs, output), create, help=help)

    def _show(self, view: str) -> None:
        self.session.view = view
