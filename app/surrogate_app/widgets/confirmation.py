"""Asking before something is destroyed."""

from collections.abc import Callable
from typing import Any

import param
from panel.viewable import Viewer

from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, column, toolbar
from surrogate_app.widgets.references import follow


class Confirmation(Viewer):
    """A question that keeps the action that it asked about, and runs it at most once."""

    question = param.String(doc="Empty while nothing is being asked.")
    answer = param.String("Confirm", doc="The label of the button that agrees.")

    def __init__(self) -> None:
        super().__init__()
        self._action: Callable[[], object] | None = None

    def __panel__(self) -> Any:
        agree = button(self.answer, self.confirm, primary=True, color="error")
        follow(lambda answer: agree.param.update(label=answer), self.param.answer)
        buttons = toolbar(agree, button("Keep it", self.withdraw))
        is_asking = param.bind(bool, self.param.question)
        return column(Text(self.param.question, "warning"), buttons, visible=is_asking)

    def ask(self, question: str, answer: str, action: Callable[[], object]) -> None:
        self._action = action
        self.param.update(question=question, answer=answer)

    def confirm(self) -> None:
        action = self._action
        self.withdraw()
        if action:
            action()

    def withdraw(self) -> None:
        self._action, self.question = None, ""
