"""The sidebar's choice of output and methods, and the main action."""

from dataclasses import replace
from functools import partial
from typing import Any

from surrogate_app.state.session import Session
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, column, toolbar
from surrogate_app.widgets.fields import select, set_without_callback, whole_field
from surrogate_app.widgets.forms import MethodForm, setting_widget, show_setting
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.search.strategy import NOISE, PLAN_SIZE, REGISTRIES

_RECOMMENDED = ("Recommended", "Kriging, with derivatives and cheaper runs if there are any.")
_FOLDED = {
    "batch": "Batch rule",
    "constraints": "Rule for limits",
    "failures": "Rule for failed runs",
    "classifier": "Failure classifier",
    "plan": "First plan",
}
Refusals = dict[str, dict[str, str | None]]


def refusals(snapshot: Snapshot, output: str) -> Refusals:
    """Role → slug → why that method cannot be chosen here, or None."""
    names = snapshot.problem.measured_in([output])
    samples = [sample for sample in map(snapshot.sample, names) if len(sample)]

    def refusal(role: str, method: Any) -> str | None:
        current = getattr(snapshot.strategy, role)
        method = current if type(current) is method else method()
        reasons = [method.unsupported(sample) for sample in samples if role == "surrogate"]
        reasons.append(snapshot.refusal(replace(snapshot.strategy, **{role: method})))
        return next(filter(None, reasons), None)

    return {
        role: {method.slug: refusal(role, method) for method in REGISTRIES[role]}
        for role in ("surrogate", "criterion", "batch")
    }


class MethodChoices:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._output = select("Output", action=self._set_output, help="The result that plots show.")
        self._forms = {
            "surrogate": self._form("surrogate", "Surrogate", default=_RECOMMENDED),
            "criterion": self._form("criterion", "Criterion"),
        }
        self._plain: dict[str, Any] = {}
        self._details = column(visible=False, styles={"gap": "16px"})
        self._fold = button(
            "Settings", self._toggle, variant="text", end_icon="expand_more", size="small"
        )
        count = whole_field("Runs", help="How many.", value=4, start=1, end=500, width=64)
        suggest = button(
            "Suggest next runs",
            lambda: session.suggest(count.value),
            primary=True,
            sizing_mode="stretch_width",
            height=34,
        )
        self.panel = column(
            self._output,
            *(form.menu for form in self._forms.values()),
            toolbar(suggest, count),
            self._fold,
            self._details,
            styles={"gap": "12px"},
        )
        session.param.watch(self._show, ["snapshot", "output"])

    def _form(self, role: str, label: str, **options: Any) -> MethodForm:
        return MethodForm(label, REGISTRIES[role], partial(self._choose, role), **options)

    def _choose(self, role: str, method: Any) -> None:
        self._session.choose(**{role: method})

    def _set_output(self, output: str) -> None:
        self._session.output = output

    def _toggle(self) -> None:
        if not self._plain:
            self._build_details()
        self._details.visible = not self._details.visible
        self._fold.end_icon = "expand_less" if self._details.visible else "expand_more"

    def _build_details(self) -> None:
        parts: list[Any] = []
        for form in self._forms.values():
            heading = Text(form.menu.label, "heading")
            parts.append(column(heading, form.settings, visible=form.settings.param.visible))
        parts.append(Text("Search", "heading"))
        for role, label in _FOLDED.items():
            self._forms[role] = form = self._form(role, label)
            parts += [form.menu, form.settings]
        for setting in (PLAN_SIZE, NOISE):
            self._plain[setting.name] = setting_widget(setting, partial(self._choose, setting.name))
        self._show()
        self._details.objects = [*parts, *self._plain.values()]

    def _show(self, *_: object) -> None:
        snapshot, output = self._session.snapshot, self._session.output
        names = list(snapshot.problem.output_names)
        set_without_callback(self._output, options=names, value=output, visible=len(names) > 1)
        for name, widget in self._plain.items():
            show_setting(widget, getattr(snapshot.strategy, name))

        def show(refused: Refusals) -> None:
            for role, form in self._forms.items():
                form.show(getattr(snapshot.strategy, role), refused.get(role))

        self._session.jobs.latest(self, partial(refusals, snapshot, output), show, label="")
