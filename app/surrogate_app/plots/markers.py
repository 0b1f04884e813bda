"""One marker for each state of a run, the same in every plot."""

from collections.abc import Callable, Collection, Container, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import TapTool

from surrogate_app.plots.base import Plot
from surrogate_app.widgets import theme
from surrogate_app.widgets.actions import attempt
from surrogate_app.widgets.elements import number
from surrogate_core.numerics import Array
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.snapshot import Snapshot

MOST_MARKERS = 1500


class Marker(NamedTuple):
    shape: str
    size: int
    fill: str
    line: str


MARKERS = {
    "done": Marker("circle", 9, "#ffffff", theme.INK),
    "best": Marker("star", 17, theme.GOLD, theme.INK),
    "pending": Marker("diamond", 15, theme.ORANGE, theme.INK),
    "failed": Marker("x", 10, theme.RED, theme.RED),
    "excluded": Marker("square", 7, theme.GREY, theme.GREY),
    "infeasible": Marker("inverted_triangle", 10, "#c5ccd6", theme.INK),
    "cheaper": Marker("triangle", 8, theme.PURPLE, theme.PURPLE),
}
_COLUMNS = ("x", "y", "id", "kind", "text", "alpha", "width", *Marker._fields)


def kind_of(run: Run, best: Container[int] = (), snapshot: Snapshot | None = None) -> str:
    """Return a run's key in `MARKERS`. A snapshot tells cheaper and infeasible runs apart."""
    if snapshot is not None and run.state == State.DONE:
        if run.fidelity != snapshot.levels[-1]:
            return "cheaper"
        if snapshot.problem.limits and not snapshot.is_feasible(run):
            return "infeasible"
    return "best" if run.id in best else run.state.value


def thinned(runs: Sequence[Run], keep: Container[int | None] = ()) -> list[Run]:
    """Return an even share of the runs if there are too many, with `keep` and the pending ones."""
    stride = -(-len(runs) // MOST_MARKERS)
    return [
        run
        for position, run in enumerate(runs)
        if position % stride == 0 or run.id in keep or run.state == State.PENDING
    ]


def describe(run: Run) -> str:
    values = [*list(run.inputs.items())[:8], *list(run.outputs.items())[:4]]
    return ", ".join(f"{name} = {number(value)}" for name, value in values)


def emphasis(ids: Any, selection: Collection[int]) -> Array:
    """Return a factor on each run's opacity. The others fade while several are selected."""
    return np.where(np.isin(ids, list(selection)) | (len(selection) < 2), 1.0, 0.25)


def marker_columns(
    runs: Sequence[Run],
    x: Any,
    y: Any,
    kinds: Sequence[str] | None = None,
    alpha: Array | None = None,
    selected: int | Collection[int] | None = None,
) -> dict[str, Any]:
    """Return the data for `RunMarkers.source`. `selected` is an ID or several. It suits a job."""
    kinds = [kind_of(run) for run in runs] if kinds is None else kinds
    markers = [MARKERS[kind] for kind in kinds]
    selection = [selected] if isinstance(selected, int) else list(selected or ())
    ids, is_single = [run.id for run in runs], len(selection) == 1
    chosen = np.isin(ids, selection)
    alpha = emphasis(ids, selection) * (1.0 if alpha is None else alpha)
    shrink = 0.6 if len(runs) > 300 else 1.0
    sizes = [marker.size * (shrink if marker.size < 12 else 1) for marker in markers]
    return {
        "x": np.asarray(x, dtype=float),
        "y": np.asarray(y, dtype=float),
        "id": ids,
        "kind": list(kinds),
        "text": [describe(run) for run in runs],
        "alpha": np.where(chosen, 1.0, alpha),
        "width": np.where(
            chosen, 2 + 1.5 * is_single, [2.5 if kind == "failed" else 1.2 for kind in kinds]
        ),
        "shape": [marker.shape for marker in markers],
        "size": np.array(sizes) + 5 * is_single * chosen,
        "fill": [marker.fill for marker in markers],
        "line": [
            theme.RED if on else marker.line for marker, on in zip(markers, chosen, strict=True)
        ],
    }


class RunMarkers:
    """Runs on a plot, with a tooltip. Give `source` to share another plot's."""

    def __init__(self, plot: Plot, source: Any = None) -> None:
        self.source = plot.source("runs", *_COLUMNS) if source is None else source
        self.renderer = plot.figure.scatter(
            "x",
            "y",
            source=self.source,
            marker="shape",
            size="size",
            fill_color="fill",
            line_color="line",
            line_width="width",
            alpha="alpha",
            level="annotation",
        )
        self.renderer.nonselection_glyph = None
        plot.hover(self.renderer, [("Run", "@id (@kind)"), ("Values", "@text")])

    def on_select(self, plot: Plot, select: Callable[[int], object]) -> None:
        """Pass the ID of a run that is clicked to `select`."""

        def selected(attr: str, old: list[int], new: list[int]) -> None:
            if new:
                self.source.selected.indices = []
                attempt(select, int(self.source.data["id"][new[0]]))

        plot.figure.add_tools(TapTool(renderers=[self.renderer], visible=False))
        self.source.selected.on_change("indices", selected)

    def show(self, *arguments: Any, **options: Any) -> None:
        """Draw runs, given the arguments of `marker_columns`."""
        self.source.data = marker_columns(*arguments, **options)
