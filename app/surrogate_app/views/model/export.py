"""Downloading the models, for use in other programs."""

from functools import partial

import panel as pn
import param

from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.widgets.actions import download_button
from surrogate_app.widgets.binding import link
from surrogate_app.widgets.elements import BORDER, Text, bullets, card, column, plain_table, row
from surrogate_app.widgets.fields import set_without_callback
from surrogate_app.widgets.references import follow
from surrogate_core.base.errors import InputError
from surrogate_core.export.exported import Exported
from surrogate_core.export.formats import FORMATS
from surrogate_core.export.sources import exportable_outputs, source_of
from surrogate_core.export.wording import label, values_text
from surrogate_core.search.snapshot import Snapshot

_CARDS_IN_A_ROW = 3
_TICKS = {"padding": "6px 8px", "border": BORDER, "border-radius": "7px"}
_CARRIED = "Every file carries the names, units, bounds, measured accuracy and test points."
_NUMBERED = "In this order. C, MATLAB and an FMU take a choice by its number."


def model_file(session: Session, slug: str, outputs: list[str]) -> tuple[str, bytes]:
    """Return a file that is named after the study, and its content."""
    chosen, snapshot = FORMATS.create(slug), session.snapshot
    stem = chosen.file_stem(session.title)
    return stem + chosen.suffix, chosen.file(Exported(source_of(snapshot, outputs), stem)).content


class ExportView(View):
    watched = ("snapshot", "title")
    redraw_on = ("ticked",)

    offered = param.List([], doc="The outputs that can be exported.")
    ticked = param.List([], doc="Those that the files give.")
    inputs_table, verdicts, notes = param.String(), param.String(), param.String()
    stems = param.Dict({}, doc="The name of each format's file, by its slug.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        ticks = pn.widgets.CheckBoxGroup(margin=0, sizing_mode="stretch_width", styles=_TICKS)
        follow(lambda offered: set_without_callback(ticks, options=offered), self.param.offered)
        cards = [self._card(slug) for slug in FORMATS.slugs]
        starts = range(0, len(cards), _CARDS_IN_A_ROW)
        self.body = column(
            row(
                card("Outputs to export", link(ticks, self.param.ticked), help=_CARRIED),
                card("Measured accuracy", Text(self.param.verdicts), visible=self.succeeded),
            ),
            self.results(
                *(row(*cards[start : start + _CARDS_IN_A_ROW]) for start in starts),
                Text(self.param.notes, "info"),
                card("Inputs", Text(self.param.inputs_table), help=_NUMBERED),
            ),
        )

    def refresh(self) -> None:
        if not self.has_any_results():
            return
        snapshot, title = self.session.snapshot, self.session.title
        self.stems = {slug: FORMATS.create(slug).file_stem(title) for slug in FORMATS.slugs}
        # What the user has unticked stays so, until another study is opened.
        is_same = self.drawn_from is self.session.shown
        unticked = set(self.offered) - set(self.ticked) if is_same else set()
        if unticked and not self.ticked:
            self.session.jobs.drop(self)
            self.show_error("No output is ticked", "Tick the outputs that the file should give.")
        else:
            self.compute(partial(_prepared, snapshot, unticked), self._draw, "Checking the models")

    def _card(self, slug: str) -> pn.Column:
        kind = FORMATS[slug]
        usage = param.bind(lambda stems: kind.usage.format(name=stems.get(slug)), self.param.stems)
        download = download_button(f"Download {kind.title}", partial(self._file, slug))
        return card(kind.title, Text(usage), download, help=kind.summary, styles={"gap": "8px"})

    def _draw(self, found: tuple[list[str], dict, list[str]]) -> None:
        offered, about, notes = found
        self.offered = offered
        self.param.update(
            ticked=[output["name"] for output in about["outputs"]],
            inputs_table=plain_table(
                [],
                [(label(x), values_text(x, coded=True, blank="a blank")) for x in about["inputs"]],
            ),
            verdicts=plain_table(
                [],
                [(label(output), output["verdict"]) for output in about["outputs"]],
            ),
            notes=bullets(notes),
        )

    def _file(self, slug: str) -> tuple[str, bytes]:
        self.check_same_study()
        if not (outputs := [name for name in self.offered if name in self.ticked]):
            raise InputError("Tick at least one output to export.")
        return model_file(self.session, slug, outputs)


def _prepared(snapshot: Snapshot, unticked: set[str]) -> tuple[list[str], dict, list[str]]:
    """Return the outputs on offer, and the facts and notes of an export of the ticked ones."""
    offered, left_out = exportable_outputs(snapshot.models)
    ticked = [name for name in offered if name not in unticked] or offered
    exported = Exported(source_of(snapshot, ticked))
    notes = [*left_out, *exported.about["notes"], *exported.errors.notes]
    return list(offered), exported.about, notes
