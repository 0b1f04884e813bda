"""The runs in one line, and the decision about values that look like failure codes."""

from collections import Counter
from functools import partial

from surrogate_app.state.session import Session
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, column, row
from surrogate_core.study.importing import settle_failure_codes
from surrogate_core.tables.roles.rows import SUSPECTED_CODE


class ImportSummary:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._counts, self._question = Text(kind="info"), Text(kind="warning")
        self._report = button(
            "Import report", lambda: session.param.update(view="import"), align="center"
        )
        self._codes = row(
            self._question,
            button("They failed", partial(self._settle, True), primary=True, align="center"),
            button("Keep the values", partial(self._settle, False), align="center"),
        )
        self.panel = column(row(self._counts, self._report), self._codes)

    def refresh(self) -> None:
        runs, report = self._session.snapshot.runs, self._session.info.get("table", {})
        states = Counter(run.state for run in runs)
        counts = ", ".join(f"{count:,} {state}" for state, count in states.items())
        source = f"Read from {report['name']}. " if "name" in report else ""
        advice = "Check the goal, then press “Suggest next runs”."
        self._counts.set_text(f"{source}{f'Runs: {counts}' if runs else 'No runs yet'}. {advice}")
        self._report.visible = bool(report)
        suspects = [
            r for r in runs if r.state == "excluded" and r.failure.startswith(SUSPECTED_CODE)
        ]
        self._codes.visible = bool(suspects)
        if suspects:
            first = suspects[0]
            self._question.set_text(
                f"{len(suspects):,} run(s) are set aside. Run {first.id}: {first.failure}"
            )

    def _settle(self, failed: bool) -> None:
        self._session.change(partial(settle_failure_codes, failed=failed))
