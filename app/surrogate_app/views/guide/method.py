"""Which method to use: Forrester and Keane's table, filled in from the study or from questions."""

from functools import partial
from itertools import islice
from typing import Any

import panel as pn

from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.guide import table
from surrogate_app.views.guide.questions import Questions
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, bullets, card, column, row
from surrogate_core.accuracy.leaderboard import Entry, leaderboard, ranked
from surrogate_core.advice.guide import PURPOSES, Facts, recommend
from surrogate_core.base.errors import InputError
from surrogate_core.study import Study
from surrogate_core.surrogates import SURROGATES

# With fewer runs than this, cross-validation ranks families by luck.
_FEWEST_RANKED = 8
# The leaderboard ends with the ensemble and the automatic choice, which are in no row of the table.
_BLENDS = 2


class MethodView(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._from_study: Facts | None = None
        self._ranked_on: object = None
        self._winner: Entry | None = None
        self.questions = Questions(Facts(), self._draw, skip=["purpose"])
        look: dict[str, Any] = {
            "sizing_mode": "stretch_width",
            "height": 52,
            "sx": {"px": 0.5, "lineHeight": 1.15},
        }
        self._purposes = {
            key: button(one.title, partial(self.questions.answer, "purpose", key), **look)
            for key, one in PURPOSES.items()
        }
        self._table, self._split, self._reasons = Text(), Text(), Text()
        self._early, self.leaderboard = Text(kind="help"), Text(kind="info")
        self._adopt = button("Use the leaderboard's choice", self._adopt_winner, visible=False)
        self._refill = button("Fill in from the study", self._fill, variant="text")
        corner = Text(
            "Choose your purpose →",
            "help",
            width=table.ROW_TITLE_WIDTH,
            sizing_mode=None,
            align="center",
        )
        header = row(corner, *self._purposes.values(), styles={"gap": f"{table.GAP}px"})
        advice = column(
            column(header, self._table, styles={"gap": "6px"}),
            self._reasons,
            column(self._split, self._early, styles={"gap": "4px"}),
            self.leaderboard,
            row(button("Apply this advice", self.apply, primary=True), self._adopt, pn.HSpacer()),
        )
        questions = card(
            "Your problem",
            self.questions.panel,
            self._refill,
            help="From the open study, until you change an answer.",
            width=320,
        )
        self.body = row(questions, advice, styles={"gap": "20px"})

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        self.compute(lambda: Facts.of(snapshot), self._take)

    def _take(self, facts: Facts) -> None:
        if facts != self._from_study:
            self._from_study = facts
            self.questions.show(facts)
        self._rank()
        self._draw()

    def _fill(self) -> None:
        self.questions.show(self._from_study)
        self._draw()

    def _rank(self) -> None:
        snapshot, output = self.session.snapshot, self.session.output
        if (ranked_on := (snapshot.problem, snapshot.runs, output)) == self._ranked_on:
            return
        self._ranked_on, self._winner = ranked_on, None

        def work() -> Entry | None:
            if len(sample := snapshot.sample(output)) < _FEWEST_RANKED:
                return None
            families = islice(leaderboard(sample), len(SURROGATES.slugs) - _BLENDS)
            return next((one for one in ranked(families) if one.validation), None)

        def done(winner: Entry | None) -> None:
            self._winner = winner
            self._draw()

        self.session.jobs.latest(
            "guide",
            work,
            done,
            label="Checking against the leaderboard",
            failed=lambda _: done(None),
        )

    def _draw(self) -> None:
        facts, winner = self.questions.value, self._winner
        guidance = recommend(facts)
        for key, widget in self._purposes.items():
            widget.variant = "contained" if key == facts.purpose else "outlined"
        self._table.set_text(table.method_table(guidance, facts.purpose))
        self._split.set_text(table.budget_split(guidance))
        self._reasons.set_text(bullets(guidance.reasons))
        self._early.set_text(guidance.early_start)
        self._refill.disabled = facts == self._from_study
        dissent = winner and guidance.against(winner.surrogate)
        self._adopt.visible = bool(dissent)
        if winner and winner.validation:
            verdict = dissent or f"The leaderboard agrees: {winner.surrogate.title} predicts best."
            self.leaderboard.set_text(
                f"{verdict} Its NRMSE is {winner.validation.nrmse:.2g}.",
                "warning" if dissent else "success",
            )
        else:
            self.leaderboard.set_text(
                f"With {_FEWEST_RANKED} runs or more, the leaderboard checks this advice.",
                "help",
            )

    def apply(self) -> None:
        guidance = recommend(self.questions.value)

        def apply(study: Study) -> None:
            snapshot, strategy = study.snapshot(), guidance.applied_to(study.strategy)
            samples = filter(len, map(snapshot.sample, snapshot.problem.measured_names))
            assert strategy.surrogate is not None
            reasons = [snapshot.refusal(strategy), *map(strategy.surrogate.unsupported, samples)]
            if any(reasons):
                reason = next(filter(None, reasons))
                raise InputError(f"This advice does not suit the open study. {reason}")
            study.configure(strategy=strategy)

        chosen = guidance.strategy
        assert chosen.surrogate is not None
        message = f"The study now uses {chosen.surrogate.title} and {chosen.criterion.title}."
        self.session.change(apply, lambda _: self.session.notify(message, "success"), keep=False)

    def _adopt_winner(self) -> None:
        if self._winner:
            self.session.choose(surrogate=self._winner.surrogate)
