"""A lesson's knobs and buttons."""

from collections.abc import Callable
from functools import partial
from typing import Any

from surrogate_app.lessons.knobs import Choice, Knob
from surrogate_app.lessons.lesson import Attempt, Lesson
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, column, row
from surrogate_app.widgets.fields import select, set_without_callback
from surrogate_app.widgets.sliders import HelpedSlider

Act = Callable[[Callable[[Attempt], Attempt]], None]


class Controls:
    def __init__(self, set_knob: Callable[[str, Any], None], act: Act) -> None:
        self._set_knob = set_knob
        self._lesson: Lesson | None = None
        self._widgets: dict[Knob | str, Any] = {}
        self._knobs = column()
        self._step = button("Step", lambda: act(Attempt.stepped), primary=True)
        self._round = button("New round", lambda: act(lambda one: one.seeded(one.seed + 1)))
        self._undo = button("Undo", lambda: act(Attempt.undone))
        self._restart = button("Restart", lambda: act(Attempt.restarted))
        buttons = row(self._step, self._round, self._undo, self._restart, styles={"gap": "8px"})
        self._hint = Text("Click the plot to add a run there.", "help")
        self.panel = column(self._knobs, column(buttons, self._hint, styles={"gap": "4px"}))

    def show(self, attempt: Attempt, *, dragging: bool) -> None:
        """While the user is dragging, a slider is ahead of the attempt and is left alone."""
        lesson = attempt.lesson
        if lesson is not self._lesson:
            self._lesson = lesson
            self._widgets = {knob.name: self._widget(knob, attempt) for knob in lesson.knobs}
            self._knobs.objects = [getattr(one, "panel", one) for one in self._widgets.values()]
            self._step.visible = "step" in lesson.actions
            self._round.visible = "round" in lesson.actions
            for part in (self._undo, self._restart, self._hint):
                part.visible = "undo" in lesson.actions
        self._undo.disabled = self._restart.disabled = not attempt.added
        for knob, shown in zip(lesson.knobs, self._knobs, strict=True):
            shown.visible = attempt.shows(knob)
            widget = self._widgets[knob.name]
            if not dragging:
                set_without_callback(getattr(widget, "slider", widget), value=attempt[knob.name])

    def _widget(self, knob: Knob, attempt: Attempt) -> Any:
        action, value = partial(self._set_knob, knob.name), attempt[knob.name]
        if isinstance(knob, Choice):
            options = {title: option for option, title in knob.options.items()}
            return select(knob.label, options, action, knob.help, value=value)
        return HelpedSlider(knob.label, value, knob.low, knob.high, knob.step, action, knob.help)
