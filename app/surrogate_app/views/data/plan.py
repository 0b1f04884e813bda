"""Sampling plans: preview one, see how evenly it fills the space, and add its runs."""

from typing import Any

from surrogate_app.plots.legends import legend
from surrogate_app.plots.projections import MOST_INPUTS, ProjectionPlot
from surrogate_app.state.session import Session, explain
from surrogate_app.studies import examples
from surrogate_app.views.base import View
from surrogate_app.views.data.plan_preview import Preview, preview
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, bullets, card, column, figures, row
from surrogate_app.widgets.fields import select, set_without_callback, whole_field
from surrogate_app.widgets.forms import MethodForm
from surrogate_core.sampling import PLANS
from surrogate_core.study import Study

_MODES = {"Fill the gaps between my runs": "extend", "Ignore my runs": "fresh"}
_NESTED = {"Repeat cheap runs accurately": "nested"}


class PlanView(View):
    watched = ("snapshot",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._designs: list[dict[str, Any]] = []

        def redo(_: object) -> None:
            self.refresh()

        self._plan = MethodForm("Plan", PLANS, redo)
        self._count = whole_field("New runs", redo, "About ten for each input.", value=20, start=1)
        self._seed = whole_field("Plan seed", redo, "Gives another plan.", value=0, start=0)
        self._mode = select("Existing runs", _MODES, redo, "What the plan builds on.")
        self._add = button("Add these runs", self._add_runs, primary=True)
        self._scores, self._notes = Text(), Text(kind="info")
        self._plot = ProjectionPlot("plan", 440)
        form = card(
            "",
            self._plan.menu,
            row(self._count, self._seed),
            self._mode,
            self._add,
            self._plan.settings,
            width=320,
        )
        key = Text(legend(["done", "pending"]))
        self.body = row(form, column(self._scores, self._notes, self._plot.pane, key))

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        set_without_callback(
            self._mode, options=_MODES | (_NESTED if len(snapshot.levels) > 1 else {})
        )
        choices = self._plan.value, self._count.value or 0, self._seed.value or 0, self._mode.value
        self._add.disabled = True
        self.session.jobs.latest(
            self,
            lambda: preview(snapshot, *choices),
            self._draw,
            label="Planning",
            failed=lambda error: self._notes.set_text(explain(error), "error"),
        )

    def _draw(self, planned: Preview) -> None:
        self._designs, self._add.disabled = planned.designs, not planned.designs
        names = [item.name for item in self.session.snapshot.encoding.varied]
        some = f", for the first {MOST_INPUTS} inputs" * (len(names) > MOST_INPUTS)
        self._plot.label(f"Projections between the bounds{some}")
        self._plot.show(names, planned.fractions)
        self._scores.set_text(figures(planned.scores))
        self._notes.set_text(bullets(planned.notes))

    def _add_runs(self) -> None:
        session, designs, example = self.session, self._designs, self.session.example
        reason = f"Part of a sampling plan ({self._plan.value.title})."
        if self._mode.value == "nested":
            reason = "Repeats a cheap run at the most accurate level."

        def add(study: Study) -> None:
            with study.change("Add a sampling plan"):
                runs = [study.edit(study.add(design), reason=reason) for design in designs]
                if example is not None:
                    examples.evaluate(study, example, runs)

        self._add.disabled = True
        after = "prediction" if example else "suggestions"
        session.change(add, lambda _: session.param.update(view=after), label="Adding the runs")
