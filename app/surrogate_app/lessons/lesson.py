"""A lesson's form, and one student's way through it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from surrogate_app.lessons.knobs import SEED, Knob, Slider
from surrogate_app.lessons.problems import Formula, example_of
from surrogate_app.plots.chart import Chart
from surrogate_core.base.errors import InputError
from surrogate_core.testbed import Example

MOST_ADDED = 40


@dataclass(frozen=True)
class Scene:
    """What a lesson shows now. `charts` is a list of rows; a step would run at `next_run`."""

    charts: Sequence[Sequence[Chart]]
    readings: Mapping[str, object]
    remark: str = ""
    next_run: float | None = None
    finished: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Lesson:
    """`draw` computes the scene of an attempt, and depends on nothing else.

    formula: LaTeX.
    problems: the problems on offer, the default first. With several, one can be typed too.
    actions: any of "step", "click" (which adds a run), "undo" and "round" (the next seed).
    pointer: the sliders that a click sets to its x and y, if it does not add a run.
    """

    slug: str
    title: str
    question: str
    task: str
    formula: str
    takeaway: str
    draw: Callable[["Attempt"], Scene]
    problems: Sequence[str | Formula] = ()
    knobs: Sequence[Knob] = ()
    actions: Sequence[str] = ()
    pointer: Sequence[str] = ()

    @property
    def takes_any_problem(self) -> bool:
        return len(self.problems) > 1

    def start(self, seed: int = 0) -> "Attempt":
        settings = tuple((knob.name, knob.default) for knob in self.knobs)
        return Attempt(self, next(iter(self.problems), ""), seed, settings)


@dataclass(frozen=True)
class Attempt:
    """Immutable, so that each student's is private and undo is only an earlier value."""

    lesson: Lesson = field(repr=False)
    problem: str | Formula
    seed: int
    settings: tuple[tuple[str, Any], ...]
    added: tuple[float, ...] = ()

    def __getitem__(self, name: str) -> Any:
        return dict(self.settings)[name]

    @cached_property
    def example(self) -> Example:
        return example_of(self.problem, self.seed)

    @property
    def scene(self) -> Scene:
        return _scene(self)

    def shows(self, knob: Knob) -> bool:
        """Return whether a knob has any effect with the options now chosen."""
        chosen = {value for _, value in self.settings}
        return not isinstance(knob, Slider) or not knob.when or bool(chosen & set(knob.when))

    def setting(self, **values: Any) -> "Attempt":
        settings = tuple(
            (knob.name, knob.checked(values.get(knob.name, self[knob.name])))
            for knob in self.lesson.knobs
        )
        changed = replace(self, settings=settings)
        # A larger budget must not reopen a round whose answer has been shown.
        is_over = bool(self.added) and "round" in self.lesson.actions and self.scene.finished
        return changed.seeded(self.seed + 1) if is_over and changed != self else changed

    def turned_to(self, lesson: Lesson) -> "Attempt":
        """Return the start of a lesson, with this seed and any problem that has been chosen."""
        if lesson is self.lesson:
            return self
        start, offered = lesson.start(self.seed), lesson.problems
        is_chosen = self.lesson.takes_any_problem and self.problem != self.lesson.problems[0]
        suits = lesson.takes_any_problem and (
            isinstance(self.problem, Formula) or self.problem in offered
        )
        return start.on(self.problem) if is_chosen and suits else start

    def on(self, problem: str | Formula) -> "Attempt":
        """Return the attempt started again on another problem."""
        changed = replace(self, problem=problem, added=())
        if len(inputs := changed.example.problem.input_names) != 1:
            raise InputError(
                f"The lessons draw one input, and this formula has {len(inputs)}: "
                f"{', '.join(inputs)}. Use one, or open the formula as a study."
            )
        return changed

    def running(self, x: float) -> "Attempt":
        """Return the attempt with one more run, at the nearest `x` within the bounds."""
        if len(self.added) >= MOST_ADDED:
            raise InputError(f"A lesson takes {MOST_ADDED} more runs at most. Undo, or restart.")
        item: Any = self.example.problem.inputs[0]
        return replace(self, added=(*self.added, float(np.clip(x, item.low, item.high))))

    def stepped(self) -> "Attempt":
        x = self.scene.next_run
        return self if x is None else self.running(x)

    def clicked(self, x: float, y: float) -> "Attempt":
        sliders = {knob.name: knob for knob in self.lesson.knobs if isinstance(knob, Slider)}
        moved = {
            name: np.clip(round(value, 2), sliders[name].low, sliders[name].high)
            for name, value in zip(self.lesson.pointer, (x, y), strict=False)
        }
        runs = "click" in self.lesson.actions and not self.scene.finished
        return self.running(x) if runs else self.setting(**moved)

    def undone(self) -> "Attempt":
        return replace(self, added=self.added[:-1])

    def restarted(self) -> "Attempt":
        return replace(self, added=())

    def seeded(self, seed: Any) -> "Attempt":
        return replace(self, seed=int(SEED.checked(seed)), added=())


# A class that follows one link asks for the same scenes, so most steps cost no fit at all.
@lru_cache(maxsize=256)
def _scene(attempt: Attempt) -> Scene:
    return attempt.lesson.draw(attempt)
