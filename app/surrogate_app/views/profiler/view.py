"""Every output along every input through one design, which the user drags."""

from typing import Any

from bokeh.events import Pan, PanEnd, PanStart

from surrogate_app.plots.columns import Columns
from surrogate_app.plots.legends import legend
from surrogate_app.plots.traces import TraceRow
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.profiler.fields import InputFields
from surrogate_app.widgets import theme
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, bullets, column, number, toolbar
from surrogate_app.widgets.fields import select, set_without_callback, text_field
from surrogate_core.explore.profiler import Band, Profile, optimise_unlocked, profile
from surrogate_core.models.extrapolation import extrapolation_warnings
from surrogate_core.models.responses import point_of, reference_design
from surrogate_core.problem.inputs import finite_number
from surrogate_core.search.snapshot import Snapshot

_INPUTS_A_PAGE = 8
_ROOM = 400
_LOCKING = "A locked input stays where it is when you drag or optimise."
_KEY = [
    ("Prediction", theme.BLUE, "solid"),
    ("95% interval", theme.BLUE, "area"),
    ("This design: drag it", theme.ORANGE, "solid"),
]


class ProfilerView(View):
    watched = ("snapshot", "point")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.rows: dict[str | None, TraceRow] = {}
        self.design: dict[str, Any] = {}
        self.locked: set[str] = set()
        self._snapshot: Snapshot | None = None
        self._columns = Columns(())
        self._held, self._queued = 0, False
        self._page = select(
            "Inputs", [], lambda _: self.refresh(), f"{_INPUTS_A_PAGE} at a time.", width=130
        )
        self._weights = text_field(
            "Weights of the objectives", help="One for each, when optimising.", width=190
        )
        self._key, self._status, self._warnings = Text(), Text(margin=6), Text(kind="warning")
        self._grid = column(styles={"gap": "0"})
        self.body = column(
            toolbar(
                button("Optimise the unlocked", self._optimise, primary=True),
                button("Add as a run", lambda: session.add_run(self.design)),
                button("Back to the best run", lambda: session.param.update(point=None)),
                self._weights,
                self._page,
                self._status,
            ),
            self._key,
            self._grid,
            Text(_LOCKING, "help"),
            self._warnings,
            styles={"gap": "8px"},
        )

    def refresh(self) -> None:
        snapshot, design = self.session.snapshot, self.session.point

        def work() -> tuple[Profile, list[str]]:
            traced = profile(snapshot, design or reference_design(snapshot))
            point = point_of(snapshot.encoding, traced.design)[None]
            warnings = extrapolation_warnings(snapshot, next(iter(traced.at)), point)
            return traced, [warning for warning in warnings if warning]

        self.compute(work, lambda found: self._draw(snapshot, *found))

    def _draw(self, snapshot: Snapshot, traced: Profile, warnings: list[str]) -> None:
        problem = snapshot.problem
        columns = Columns.of(snapshot.encoding, self._paged(list(traced.values)))
        outputs: list[str | None] = [*traced.traces, *[None] * bool(traced.failure)]
        if (columns, outputs) != (self._columns, list(self.rows)):
            self._build(columns, outputs)
        if snapshot is not self._snapshot:
            self._snapshot = snapshot
            self.locked &= set(traced.values)
            for trace_row in self.rows.values():
                trace_row.rescale()
        self.design = traced.design
        self._draw_traces(traced)
        self._fields.show(traced.design)
        self._weights.param.update(
            visible=len(problem.objectives) > 1,
            placeholder=", ".join("1" * len(problem.objectives)),
        )
        limits = [("Limit", theme.RED, "dashed")] * bool(traced.limits)
        limits += [("Breaks a limit on inputs", theme.GREY, "area")] * bool(problem.input_limits)
        self._key.set_text(legend(lines=_KEY + limits))
        chance = f"Chance of meeting every limit: {traced.feasibility:.0%}"
        self._status.set_text(chance if problem.limits else "")
        self._warnings.set_text(bullets(warnings))

    def _paged(self, names: list[str]) -> list[str]:
        starts = range(0, len(names), _INPUTS_A_PAGE)
        pages = {f"{at + 1} to {min(at + _INPUTS_A_PAGE, len(names))}": at for at in starts}
        start = self._page.value if self._page.value in starts else 0
        set_without_callback(self._page, options=pages, value=start, visible=len(pages) > 1)
        return names[start : start + _INPUTS_A_PAGE]

    def _build(self, columns: Columns, outputs: list[str | None]) -> None:
        """The row of None is the chance of failure."""
        self._columns, self.rows = columns, {}
        height, guarded = min(max(_ROOM // len(outputs), 115), 400), self.session.guarded
        for position, output in enumerate(outputs):
            colour = theme.RED if output is None else theme.BLUE
            self.rows[output] = plot = TraceRow(f"profiler-{position + 1}", height, columns, colour)
            if output is None:
                plot.set_ticks("y", {0: "0%", 0.5: "50%", 1: "100%"})
            plot.figure.xaxis.visible = output == outputs[-1]
            plot.figure.on_event(PanStart, guarded(self._grab))
            plot.figure.on_event(Pan, guarded(self._drag))
            plot.figure.on_event(PanEnd, guarded(self._release))
            plot.on_tap(guarded(self._tap))
        self._fields = InputFields(columns, self._move, self.locked)
        self._grid.objects = [*(plot.pane for plot in self.rows.values()), self._fields.panel]

    def _draw_traces(self, traced: Profile) -> None:
        label = self.session.snapshot.problem.label
        for output, plot in self.rows.items():
            if output is None:
                chances = {name: Band(one, None, None) for name, one in traced.failure.items()}
                reading = f"Chance of failure = {traced.failure_chance:.0%}"
                plot.show(traced, chances, traced.failure_chance, reading, also_in_view=(0, 1))
                continue
            at = traced.at[output]
            reading = f"{label(output)} = {number(at.mean)}"
            reading += "" if at.low is None else f"  ({number(at.low)} to {number(at.high)})"
            plot.show(
                traced, traced.traces[output], at.mean, reading, traced.limits.get(output, ())
            )

    def _grab(self, event: Any) -> None:
        self._held = self._columns.column_at(event.x)

    def _dragged_to(self, x: float) -> dict[str, Any]:
        name = self._columns.names[self._held]
        moved = {} if name in self.locked else {name: self._columns.value_at(self._held, x)}
        return self.design | moved

    def _drag(self, event: Any) -> None:
        """One job runs and one waits, and that one takes the newest position."""
        self.design, snapshot = self._dragged_to(event.x), self._snapshot

        def work() -> Profile:
            self._queued = False
            assert snapshot is not None
            return profile(snapshot, self.design)

        def draw(traced: Profile) -> None:
            if snapshot is self._snapshot:
                self._draw_traces(traced)

        if not self._queued:
            self._queued = True
            self.session.jobs.in_turn("drag", work, draw, label="")

    def _release(self, event: Any) -> None:
        self.session.jobs.drop("drag")
        self._queued = False
        self._go(self._dragged_to(event.x))

    def _tap(self, x: float, _: float) -> None:
        self._held = self._columns.column_at(x)
        self._go(self._dragged_to(x))

    def _move(self, name: str, value: Any) -> None:
        self._go(self.design | {name: value})

    def _go(self, design: dict[str, Any]) -> None:
        """Other views pass through the same design, so they get only a valid one."""
        encoding = self.session.snapshot.encoding
        try:
            valid = encoding.decode(point_of(encoding, design)[None])[0]
        finally:
            self._fields.show(self.design)
        self.session.param.update(point=valid, selected=None)

    def _optimise(self) -> None:
        snapshot, design, locked = self.session.snapshot, self.design, list(self.locked)
        typed = self._weights.value.replace(",", " ").split() if self._weights.visible else []
        weights = [finite_number("A weight", part) for part in typed] or None

        def done(found: tuple[dict[str, Any], list[str]]) -> None:
            self._go(found[0])
            for note in found[1]:
                self.session.notify(note)

        self.session.jobs.latest(
            "optimise",
            lambda: optimise_unlocked(snapshot, design, locked, weights),
            done,
            label="Optimising",
        )
