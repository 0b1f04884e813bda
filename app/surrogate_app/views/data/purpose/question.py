"""“What do you want from these runs?”, whose answer changes the problem to suit that purpose."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import param
from panel.viewable import Viewer

from surrogate_app.state.session import Session
from surrogate_app.studies.purpose_edits import for_purpose
from surrogate_app.studies.role_changes import change_problem
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, card, column, row
from surrogate_core.problem.purposes import Purpose
from surrogate_core.study import Study

_PROMISES = {
    Purpose.OPTIMISE: "Say what is best, and what must hold. You get a design to adopt.",
    Purpose.MODEL: "The next runs go where they cut the error most. You get a model to export.",
    Purpose.MATCH: "Give what was measured. You get the inputs that explain it, with intervals.",
    Purpose.RISK: "Say what must not happen, and how the inputs vary. You get its probability.",
}


class PurposeQuestion(Viewer):
    """`fields` make what each purpose shows. Call `refresh` when the snapshot changes."""

    chosen = param.String(doc="The pressed answer. The study follows once its fields are filled.")

    def __init__(
        self, session: Session, fields: Mapping[Purpose, Callable[[], Any]], *below: Any
    ) -> None:
        super().__init__()
        self._session = session
        self._seen: object = None
        self._fields, self._slot = fields, column()
        self._built: dict[Purpose, Any] = {}
        promise = param.bind(
            lambda chosen: chosen and _PROMISES[Purpose(chosen)], self.param.chosen
        )
        answers = row(*map(self._answer, Purpose), styles={"gap": "8px"})
        self.panel = card(
            "What do you want from these runs?",
            column(answers, Text(promise, "help"), styles={"gap": "4px"}),
            self._slot,
            *below,
        )
        self.param.watch(self._show_fields, "chosen")

    def __panel__(self) -> Any:
        return self.panel

    def refresh(self) -> None:
        purpose = self._session.snapshot.problem.purpose
        if self._seen != (seen := (self._session.shown, purpose)):
            self._seen, self.chosen = seen, purpose

    def _answer(self, purpose: Purpose) -> Any:
        def look(chosen: str, pressed: Any, other: Any) -> Any:
            return pressed if chosen == purpose else other

        return button(
            purpose.label,
            partial(self._choose, purpose),
            variant=param.bind(look, self.param.chosen, "contained", "outlined"),
            sizing_mode="stretch_width",
            height=38,
        )

    def _show_fields(self, _: object) -> None:
        """Most users never need the fields of a match or a risk, so each is built when chosen."""
        chosen = Purpose(self.chosen)
        if chosen in self._fields and chosen not in self._built:
            self._built[chosen] = self._fields[chosen]()
            self._slot.append(self._built[chosen])
        for purpose, fields in self._built.items():
            fields.visible = purpose is chosen
        self._slot.visible = chosen in self._built

    def _choose(self, purpose: Purpose) -> None:
        def change(study: Study) -> str:
            before = study.problem
            with study.change(purpose.label):
                after = for_purpose(study.snapshot(), purpose)
                if after != before:
                    change_problem(study, after)
            return f"The purpose is now: {purpose.label.lower()}." * (after != before)

        def refuse(error: BaseException) -> None:
            self._seen = None
            self._session.report(error)

        self.chosen = purpose
        self._session.change(change, message=str, failed=refuse)
