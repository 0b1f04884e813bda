"""One lesson at a time. The attempt belongs to this browser tab, and to no study."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import panel as pn
from markupsafe import Markup

from surrogate_app.lessons import GAME, LESSONS
from surrogate_app.lessons.lesson import Attempt, Scene
from surrogate_app.lessons.links import attempt_from, link_values
from surrogate_app.plots.canvas import Board
from surrogate_app.state.session import Session, explain
from surrogate_app.views.base import View
from surrogate_app.views.learn.class_setup import ClassSetup
from surrogate_app.views.learn.controls import Controls
from surrogate_app.views.learn.equation import Equation
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, column, plain_table, row, toolbar
from surrogate_app.widgets.fields import select, set_without_callback

_QUESTION = Markup(
    '<div role="heading" aria-level="2" style="font-size:1.45em;font-weight:700">{}</div>{}'
)
# The words above and below the plots grow with the type, so the plots take what is left.
_BOARD_HEIGHT = "max(300px, 100vh - 130px - 12.5 * var(--text-size))"


class LearnView(View):
    watched = ("presenting",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.attempt, refusals = attempt_from(session.query if "lesson" in session.query else {})
        self._shown: Attempt | None = None
        self._dragged: dict[str, Any] = {}
        titles = {f"{n}. {one.title}": one.slug for n, one in enumerate(LESSONS.values(), 1)}
        self._menu = select("Lesson", titles, self._open, width=330, value=self.attempt.lesson.slug)
        self._previous = button("Previous", lambda: self._turn(-1))
        self._next = button("Next", lambda: self._turn(1))
        self._extras = [
            button(GAME.title, lambda: self._open(GAME.slug), variant="text"),
            button("Set up for a class", self._toggle_setup, variant="text"),
        ]
        self._refusals = Text(" ".join(refusals), "warning")
        self._question, self._readings = Text(), Text()
        self._remark, self._takeaway = Text(kind="info"), Text(kind="success")
        self._formula = Equation(margin=0, sizing_mode="stretch_width")
        self._formula.styles = {"font-size": "var(--text-size)"}
        self.board = Board("lesson", _BOARD_HEIGHT, session.guarded(self._click))
        self._controls = Controls(self._drag, self.act)
        self._setup_slot = column(visible=False)
        self._side = column(
            self._controls.panel, self._readings, self._remark, self._formula, width=310
        )
        self.body = column(
            toolbar(self._menu, self._previous, self._next, pn.HSpacer(), *self._extras),
            self._refusals,
            self._setup_slot,
            row(
                column(self._question, self.board.panel, self._takeaway, styles={"gap": "8px"}),
                self._side,
                styles={"gap": "24px"},
            ),
            margin=(10, 0, 0, 0),
        )

    def refresh(self) -> None:
        self._side.width = 370 if self.session.presenting else 310
        self.act(lambda attempt: attempt)

    def act(self, change: Callable[[Attempt], Attempt]) -> None:
        """Changes are made in turn, off the event loop. One that cannot be drawn is not made."""

        def work() -> tuple[Attempt, Scene]:
            changed = change(self.attempt)
            scene = changed.scene
            self.attempt = changed
            return changed, scene

        def refused(error: BaseException) -> None:
            if self._shown is None:
                self._refusals.set_text(f"The link's settings were not used. {explain(error)}")
                self.act(lambda attempt: attempt.lesson.start())
            else:
                self.session.report(error)
                self._controls.show(self._shown, dragging=False)

        self.session.jobs.in_turn(
            self, work, lambda drawn: self._draw(*drawn), label="Fitting", failed=refused
        )

    def _drag(self, name: str, value: Any) -> None:
        """Jobs that queue up during a drag all take the newest value."""
        self._dragged[name] = value
        self.act(lambda attempt: attempt.setting(**{name: self._dragged[name]}))

    def _click(self, x: float, y: float) -> None:
        self.act(lambda attempt: attempt.clicked(x, y))

    def _turn(self, pages: int) -> None:
        slugs = list(LESSONS)
        self._open(slugs[(slugs.index(self._menu.value) + pages) % len(slugs)])

    def _open(self, slug: str) -> None:
        set_without_callback(self._menu, value=slug)
        self._refusals.set_text("")
        self.session.set_query(**dict.fromkeys(link_values(self.attempt)) | {"lesson": slug})
        self.act(lambda attempt: LESSONS[slug].start(attempt.seed))

    def _draw(self, attempt: Attempt, scene: Scene) -> None:
        if attempt == self._shown:
            return
        lesson, self._shown = attempt.lesson, attempt
        busy = self.session.jobs.is_running(self)
        if not busy:
            set_without_callback(self._menu, value=lesson.slug)
        self._question.set_text(_QUESTION.format(lesson.question, lesson.task))
        self._takeaway.set_text(Markup("<b>Takeaway.</b> {}").format(lesson.takeaway))
        self._formula.tex = lesson.formula
        self._readings.set_text(plain_table((), scene.readings.items()))
        self._remark.set_text(scene.remark)
        self._controls.show(attempt, dragging=busy)
        self.board.show(scene.charts)
        if self._setup_slot.visible:
            self._setup.show(attempt)

    @cached_property
    def _setup(self) -> ClassSetup:
        return ClassSetup(self.session, self.act)

    def _toggle_setup(self) -> None:
        self._setup.show(self.attempt)
        slot = self._setup_slot
        slot.param.update(objects=[self._setup.panel], visible=not slot.visible)
