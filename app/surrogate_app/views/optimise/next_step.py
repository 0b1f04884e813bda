"""What to do next, below the answer so far, whatever the study is for."""

from functools import partial
from typing import Any

import param
from markupsafe import Markup
from panel.viewable import Viewer

from surrogate_app.state.session import Session
from surrogate_app.views.optimise.history import stopping_verdict
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, row
from surrogate_core.problem.runs import State
from surrogate_core.search.snapshot import Snapshot

_SUGGEST = "Press “Suggest next runs” for more."


class NextStep(Viewer):
    """Call `refresh` when the session's snapshot changes."""

    text = param.String()
    has_pending = param.Boolean(False)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

        def go(label: str, view: str, **options: Any) -> Any:
            return button(label, lambda: session.param.update(view=view), align="center", **options)

        self.panel = row(
            Text(self.param.text, "success"),
            go("Enter their results", "suggestions", primary=True, visible=self.param.has_pending),
            go("Get a report", "report"),
            styles={"gap": "8px"},
        )

    def __panel__(self) -> Any:
        return self.panel

    def refresh(self) -> None:
        snapshot = self._session.snapshot
        pending = sum(run.state == State.PENDING for run in snapshot.runs)
        self.has_pending = bool(pending)
        if pending:
            self._session.jobs.drop(self)
            self._show(f"{pending:,} runs are pending." if pending > 1 else "1 run is pending.")
        else:
            # The answer itself says why the models cannot be fitted.
            work, failed = partial(_advice, snapshot), lambda _: self._show(_SUGGEST)
            self._session.jobs.latest(self, work, self._show, label="", failed=failed)

    def _show(self, advice: str) -> None:
        self.text = Markup("<b>What next.</b> {}").format(advice)


def _advice(snapshot: Snapshot) -> str:
    verdict = stopping_verdict(snapshot)
    return verdict if verdict.startswith("You can stop") else f"{verdict} {_SUGGEST}"
