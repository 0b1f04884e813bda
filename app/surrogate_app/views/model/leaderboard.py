"""Every family of surrogate, cross-validated on the same folds and ranked as results arrive."""

from functools import partial

from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.model.measures import MEASURES, measures_of
from surrogate_app.widgets.datatable import DataTable, row_buttons
from surrogate_app.widgets.elements import Text, bullets, card, column, number, row
from surrogate_app.widgets.forms import MethodForm, titled
from surrogate_core.accuracy.leaderboard import Entry, leaderboard, ranked
from surrogate_core.base.component import Registry
from surrogate_core.models.validation import Scheme
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.surrogates import SURROGATES


class LeaderboardView(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._entries: list[Entry] = []
        self._finished_for: object = None
        self._scheme = MethodForm("", Registry("validation", [Scheme]), lambda _: self.refresh())
        self._table = DataTable(
            clicked=self._act,
            buttons=row_buttons("Adopt", "Overlay"),
            sortable=False,
            layout="fit_data_fill",
        )
        self._state, self._skipped = Text(kind="info"), Text(kind="help")
        self.body = row(
            column(self._state, self._table.panel, self._skipped),
            card("Validation", self._scheme.settings, width=220),
        )

    def refresh(self) -> None:
        snapshot, output, scheme = self.session.snapshot, self.session.output, self._scheme.value
        if formula := snapshot.problem.computed.get(output):
            advice = f"It is {formula}. Choose a measured output in the sidebar."
            self.show_empty(f"{output} is computed exactly", advice)
            return
        if not self.has_results():
            return
        # The board does not depend on the strategy, so adopting a model does not start it again.
        subject = snapshot.problem, snapshot.runs, output, scheme
        self.show_body()
        if subject == self._finished_for:
            self._draw(self._entries, finished=True)
            return

        def finished(entries: list[Entry]) -> None:
            self._finished_for = subject
            self._draw(entries, finished=True)

        self._finished_for = None
        entries: list[Entry] = []
        self._draw(entries)
        self.compute(partial(self._rank, snapshot, output, scheme, entries), finished, "Comparing")

    def _rank(
        self, snapshot: Snapshot, output: str, scheme: Scheme, entries: list[Entry]
    ) -> list[Entry]:
        def arrived() -> None:
            if entries is self._entries and self._finished_for is None:
                self._draw(entries)
                self.reveal()

        for entry in leaderboard(snapshot.sample(output), scheme):
            entries.append(entry)
            self.session.jobs.post(arrived)
        return entries

    def _draw(self, entries: list[Entry], *, finished: bool = False) -> None:
        self._entries, order = entries, ranked(list(entries))
        self._scored = {entry.surrogate: entry.validation for entry in order if entry.validation}
        chosen = self.session.snapshot.strategy.surrogate
        in_use = chosen.slug if chosen else None
        measures = [measures_of(validation) for validation in self._scored.values()]
        cells = {
            "Surrogate": [one.title + " (in use)" * (one.slug == in_use) for one in self._scored],
            **{name: [shown[title] for shown in measures] for name, title in MEASURES.items()},
            "seconds": [number(one.fit_seconds, 2) for one in self._scored.values()],
        }
        if self._scored:
            self._table.show(cells, MEASURES | {"seconds": "Fit [s]"})
        self._table.panel.visible = bool(self._scored)
        skipped = [titled(one.surrogate.title, one.skipped) for one in order if one.skipped]
        self._skipped.set_text("Skipped: " + bullets(skipped) if skipped else "")
        if not finished:
            self._state.set_text(
                f"Validating: {len(entries)} of {len(SURROGATES.slugs)} families so far."
            )
        elif self._scored:
            winner, validation = next(iter(self._scored.items()))
            self._state.set_text(
                f"{winner.title} leads, by {validation.method}. {validation.verdict}", "success"
            )

    def _act(self, line: int, action: str) -> None:
        surrogate = list(self._scored)[line]
        if action == "Adopt":
            self.session.choose(surrogate=surrogate)
        elif action == "Overlay":
            self.session.param.update(overlay=surrogate, view="prediction")
