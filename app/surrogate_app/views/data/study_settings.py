"""The budget, the seed, the costs of fidelity levels and the list of candidates."""

from dataclasses import replace
from functools import partial
from typing import Any

from surrogate_app.state.session import Session
from surrogate_app.studies.problem_edits import typed_number
from surrogate_app.widgets.actions import button, upload_button
from surrogate_app.widgets.elements import Text, card, row, toolbar
from surrogate_app.widgets.fields import text_field
from surrogate_app.widgets.forms import setting_widget, show_setting
from surrogate_core.base.component import Setting
from surrogate_core.problem.definition import Fidelity
from surrogate_core.study import Study
from surrogate_core.tables import designs_in, read_table

_SETTINGS = (
    Setting("budget", int, True, None, "How many runs you can afford in all.", 1, 10**9, ()),
    Setting("seed", int, False, 0, "The same seed gives the same suggestions.", 0, 2**32, ()),
)


class StudySettings:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._fields = {
            one.name: setting_widget(one, partial(self._set, one.name)) for one in _SETTINGS
        }
        self._fields["budget"].placeholder = "No limit"
        self._levels: object = None
        self._costs, self._candidates = row(), Text(kind="help")
        self._clear = button("Remove candidates", partial(self._set, "candidates", None))
        self.panel = card(
            "Study",
            row(*self._fields.values()),
            self._costs,
            toolbar(upload_button("Upload candidates", self._read_candidates), self._clear),
            self._candidates,
        )

    def refresh(self) -> None:
        snapshot = self._session.snapshot
        for name, field in self._fields.items():
            show_setting(field, getattr(snapshot, name))
        self._clear.visible = snapshot.candidates is not None
        self._candidates.set_text(
            "If only some designs are possible, upload a table of them, a column for each input."
            if snapshot.candidates is None
            else f"Suggestions are chosen from your {len(snapshot.candidates):,} candidates."
        )
        if self._levels != (levels := snapshot.problem.fidelities):
            self._levels = levels
            costs = [self._cost_field(level) for level in levels]
            self._costs.param.update(objects=costs, visible=bool(costs))

    def _cost_field(self, level: Fidelity) -> Any:
        def set_cost(study: Study, text: str) -> None:
            costed = Fidelity(level.name, typed_number(f"The cost of {level.name!r}", text))
            levels = [costed if one.name == level.name else one for one in study.problem.fidelities]
            study.configure(problem=replace(study.problem, fidelities=levels))

        return text_field(
            f"Cost of level {level.name}",
            lambda text: self._session.change(partial(set_cost, text=text)),
            "Of one run, relative to the other levels.",
            value=f"{level.cost:g}",
        )

    def _set(self, name: str, value: Any) -> None:
        self._session.change(lambda study: study.configure(**{name: value}))

    def _read_candidates(self, filename: str, content: bytes) -> None:
        def read(study: Study) -> list[str]:
            notes: list[str] = []
            designs = designs_in(read_table(content, filename), study.problem.inputs, notes)
            study.configure(candidates=designs)
            return notes

        self._session.change(
            read, lambda notes: self._session.notify(" ".join(["The candidates are in.", *notes]))
        )
