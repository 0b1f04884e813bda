"""The prediction, its error and the criterion, along a slice that the user chooses."""

from dataclasses import replace
from typing import Any

import panel as pn

from surrogate_app.plots.distribution import DistributionPlot
from surrogate_app.plots.legends import legend
from surrogate_app.plots.markers import MOST_MARKERS
from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.explore.held import HeldInputs
from surrogate_app.views.explore.pictures import Curves, Maps
from surrogate_app.views.explore.scene import Scene, scene_of
from surrogate_app.views.stepping import Stepper
from surrogate_app.widgets.elements import Text, bullets, column, row, toolbar
from surrogate_app.widgets.fields import select, set_without_callback
from surrogate_core.explore.slices import Slice, default_design
from surrogate_core.problem.inputs import Category
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.surrogates import SURROGATES

_ROOM = {
    "height": "calc(100vh - 150px - 6.1 * var(--text-size))",
    "min-height": "420px",
    "flex": "none",
}
# Past so many runs a prediction is slow enough for a coarser map to be worth it.
_MANY_RUNS = 1000


class ExploreView(View):
    watched = ("snapshot", "output", "point", "overlay", "selected", "presenting")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._cut: Slice | None = None
        self._inputs: list[str] = []
        self._overlay: Snapshot | None = None
        self._pictures: dict[int, Curves | Maps] = {}
        self._across = select(
            "Across", [], lambda _: self.refresh(), "The horizontal input.", width=150
        )
        self._up = select("Up", [], lambda _: self.refresh(), "The vertical input.", width=150)
        others = {"Nothing": ""} | {kind.title: kind.slug for kind in SURROGATES}
        self._compare = select(
            "Compare with", others, self._set_overlay, "A second surrogate.", width=170
        )
        self._stepper = Stepper(session)
        self._warnings, self._legend, self._hint = Text(kind="warning"), Text(), Text(kind="help")
        self._distribution = DistributionPlot("distribution")
        self._held = HeldInputs(lambda design: session.param.update(point=design))
        self._stage = column(sizing_mode="stretch_both")
        self._side = column(
            self._distribution.pane,
            self._hint,
            self._held.panel,
            width=220,
            sizing_mode="stretch_height",
            styles={"overflow": "hidden auto"},
        )
        self.body = column(
            toolbar(self._across, self._up, self._compare, pn.HSpacer(), self._stepper.panel),
            self._warnings,
            self._legend,
            row(self._stage, self._side, styles=_ROOM),
            styles={"gap": "8px"},
        )

    def refresh(self) -> None:
        session = self.session
        snapshot, output, example = session.snapshot, session.output, session.example
        if not self.has_results():
            return
        self._stepper.refresh()
        self._side.width = 280 if session.presenting else 220
        names, overlay = self._chosen_inputs(), self._overlaid()
        point, selected = session.point, session.selected
        coarse = 35 if len(names) == 2 and len(snapshot.runs) > _MANY_RUNS else 0

        def work() -> Scene:
            cut = Slice(snapshot.encoding, names, point or default_design(snapshot), coarse)
            return scene_of(snapshot, output, cut, example, overlay, selected)

        self.compute(work, self._draw)

    def _chosen_inputs(self) -> tuple[str, ...]:
        varied = self.session.snapshot.encoding.varied
        names = [item.name for item in varied]
        across, up = self._across.value, self._up.value
        if names != self._inputs:
            self._inputs = names
            numbers_first = sorted(varied, key=lambda item: isinstance(item, Category))
            across, up, *_ = [*(item.name for item in numbers_first), ""]
        others = {name: name for name in names if name != across}
        up = up if up in others else ""
        several = len(names) > 1
        set_without_callback(self._across, options=names, value=across, visible=several)
        set_without_callback(
            self._up, options={"The output (curve)": ""} | others, value=up, visible=several
        )
        return (across, up) if up else (across,)

    def _set_overlay(self, slug: str) -> None:
        self.session.overlay = SURROGATES.create(slug) if slug else None

    def _overlaid(self) -> Snapshot | None:
        """Kept between redraws, so that moving the slice does not fit it again."""
        snapshot, surrogate = self.session.snapshot, self.session.overlay
        set_without_callback(self._compare, value=surrogate.slug if surrogate else "")
        if surrogate is None:
            return None
        wanted = replace(snapshot, strategy=replace(snapshot.strategy, surrogate=surrogate))
        if wanted != self._overlay:
            self._overlay = wanted
        return self._overlay

    def _picture(self, dimension: int) -> Curves | Maps:
        new = dimension not in self._pictures
        if new:
            self._pictures[dimension] = Curves() if dimension == 1 else Maps()
            for plot in self._pictures[dimension].plots:
                plot.on_tap(self.session.guarded(self._add_run))
                self._distribution.follow(plot)
        for other, picture in self._pictures.items():
            picture.panel.visible = other == dimension
        return self._pictures[dimension]

    def _draw(self, scene: Scene) -> None:
        session, cut = self.session, scene.cut
        self._cut = cut
        picture = self._picture(len(cut.names))
        key = picture.show(scene)
        if picture.panel not in self._stage:
            self._stage.append(picture.panel)
        self._legend.set_text(legend(scene.runs["kind"], dict.fromkeys(key)))
        self._warnings.set_text(bullets(scene.warnings))
        self._distribution.pane.visible = scene.band is not None
        if scene.band is not None:
            self._distribution.label("At the cursor", x=scene.label)
            self._distribution.show(cut.grids, scene.mean, scene.band, scene.better, scene.peak)
        self._held.show(cut, moved=session.point is not None, has_best="best" in scene.runs["kind"])
        self._hint.set_text(" ".join(self._hints(cut)))

    def _hints(self, cut: Slice) -> list[str]:
        action = "run the test problem" if self.session.example else "add a pending run"
        hints = [f"Click a plot to {action} there. ⊕ marks the criterion's favourite."]
        if len(cut.encoding.varied) > len(cut.names):
            hints.append("Runs fade with their distance from the slice.")
        if (count := len(self.session.snapshot.runs)) > MOST_MARKERS:
            hints.append(f"The model uses all {count:,} runs; an even share is drawn.")
        return hints

    def _add_run(self, x: float, y: float) -> None:
        design: Any = self._cut and self._cut.design_at(x, y)
        if design:
            self.session.add_run(design)
