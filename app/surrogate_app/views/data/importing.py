"""Importing a table as a new study, as a merge into this one, or as a cheaper level of it."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import param
from markupsafe import Markup

from surrogate_app.state.session import Session, explain
from surrogate_app.studies.entries import Entry
from surrogate_app.studies.home_study import find_home_study
from surrogate_app.views.base import View
from surrogate_app.views.data.reading import ReadingOptions
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.binding import field
from surrogate_app.widgets.elements import Text, bullets, card, column, plain_table, row, toolbar
from surrogate_core.base.errors import InputError
from surrogate_core.study import Study, importing
from surrogate_core.tables import MAX_BYTES, Layout, Table, interpret, read_table
from surrogate_core.tables.merging import Merge
from surrogate_core.tables.roles.curves.folding import has_results_for

_LISTED_ROWS = 200
_SCROLLING = {"max-height": "260px", "overflow": "auto"}


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


class ImportView(View):
    watched = ("upload", "info")

    pasted = param.String(label="Cells", doc="With their headers, straight from a spreadsheet.")
    merge: Any = param.Parameter(doc="What the upload would change in the open study, or None.")
    refusal = param.String(doc="Why the upload was not imported.")
    source_table, notes, row_table = param.String(), param.String(), param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._upload: Upload | None = None
        self._options = ReadingOptions(self._read, self._open_as_new)
        merge = card(
            "This table matches the open study",
            Text(param.bind(_summarise, self.param.merge)),
            Text(param.bind(_list_changes, self.param.merge), styles=_SCROLLING),
            toolbar(
                button("Merge", self._apply_merge, primary=True),
                button("Open as a new study", self._open_as_new),
                button("Add as a cheaper level", self._add_level),
                button("Discard", self._forget, variant="text"),
            ),
            visible=param.bind(lambda merge: merge is not None, self.param.merge),
        )
        report = card(
            "Import report",
            Text(self.param.source_table),
            Text(self.param.notes),
            Text(self.param.row_table, styles=_SCROLLING),
            visible=param.bind(bool, self.param.source_table),
        )
        paste = card(
            "Paste cells",
            field(self.param.pasted, rows=5),
            button("Read cells", lambda: self._receive("Pasted cells", self.pasted.encode())),
            help="Or press “Upload a table” in the sidebar: CSV, TSV, text, XLSX, XLS, ODS or "
            f"ZIP of up to {MAX_BYTES // 10**6} MB, or a downloaded study.",
        )
        self.body = column(
            Text(self.param.refusal, "error"),
            merge,
            row(column(report, paste), self._options.panel),
        )
        # Both are about the study that was open.
        session.param.watch(lambda _: self.param.update(merge=None, refusal=""), "opened")

    def refresh(self) -> None:
        if upload := self.session.upload:
            self.session.upload = None
            self._receive(*upload)
        self._show_report(self.session.info.get("table"))

    def _show_report(self, report: Any) -> None:
        if not report:
            self.source_table = ""
            return
        layout = {"File": report["name"]} | Layout(**report["layout"]).describe()
        rows = [(line, "Skipped", reason) for line, reason in report["skipped"]]
        rows += [(line, "Failed run", reason) for line, reason in report["failed"]]
        self.param.update(
            source_table=plain_table(list(layout), [list(layout.values())]),
            notes=bullets(report["notes"]),
            row_table=plain_table(["Row", "Taken as", "Why"], sorted(rows)) if rows else "",
        )

    def _receive(self, name: str, content: bytes) -> None:
        self._upload = Upload(name, content)
        self._options.reset()
        self._read(first=True)

    def _read(self, first: bool = False) -> None:
        """Read the upload. A table that has nothing to do with any study opens at once."""
        upload, layout, library = self._upload, self._options.layout, self.session.library
        if upload is None:
            return

        def read(study: Study) -> tuple[Table, Merge | None, Entry | None]:
            table = read_table(upload.content, upload.name, **layout)
            merge = _merge_into(study, table) if study.path else None
            score = merge.recognised if merge else 0
            return table, merge, find_home_study(library, table, study, score) if first else None

        def show(found: tuple[Table, Merge | None, Entry | None]) -> None:
            table, merge, home = found
            self._options.show_table(table)
            self.param.update(merge=None if home else merge, refusal="")
            if home:
                self.session.notify(f"{table.name} has runs of {home.name}, so that is now open.")
                self.session.open_saved(home.address, done=self._read)
            elif merge is None and first:
                self._open_as_new()

        def refuse(error: BaseException) -> None:
            self._options.show_table(None)
            self._refuse(upload.name, error)

        self.merge = None
        self.session.change(read, show, label="Reading the table", failed=refuse, on="chosen")

    def _refuse(self, name: str, error: BaseException) -> None:
        refusal = f"{name} was not imported, and the study is as it was. {explain(error)}"
        self.param.update(merge=None, refusal=refusal)

    def _open_as_new(self) -> None:
        table, choices, session = self._options.table, self._options.choices, self.session
        if table is None:
            return

        def source() -> tuple[Study, str]:
            study = importing.study_from_table(table, interpret(table, choices))
            return session.library.add(study, PurePath(table.name).stem)

        session.open(
            source,
            lambda: session.param.update(view="problem"),
            label="Importing",
            failed=lambda error: self._refuse(table.name, error),
        )

    def _apply_merge(self) -> None:
        seen, table = self.merge, self._options.table
        if seen is None:
            return

        def merge(study: Study) -> Merge | None:
            """Return None, and change nothing, if the preview no longer holds."""
            with study.change(f"Merge {table.name}"):
                if _change_rows(importing.preview_merge(study, table)) != _change_rows(seen):
                    return None
                return importing.merge_table(study, table)

        def done(merged: Merge | None) -> None:
            if merged is None:
                advice = "The study changed after this preview. Check the new one, then merge."
                self.session.notify(advice, "warning")
                self._read()
            else:
                self._finish("suggestions")

        self.session.change(
            merge,
            done,
            failed=lambda error: self._refuse(table.name, error),
            message=lambda merged: f"Merged {table.name}: {merged.summary}" if merged else "",
        )

    def _add_level(self) -> None:
        table = self._options.table
        if self.merge is None:
            return
        added = f"Added {table.name} as a cheaper level. Set the levels' costs under Study."
        self.session.change(
            lambda study: importing.add_cheaper_level(study, table),
            lambda _: self._finish("problem"),
            failed=lambda error: self._refuse(table.name, error),
            message=lambda notes: " ".join([added, *notes]),
        )

    def _finish(self, next_view: str) -> None:
        self._forget()
        self.session.view = next_view

    def _forget(self) -> None:
        self._upload = self.merge = None
        self._options.param.update(shown=False, table=None)


def _merge_into(study: Study, table: Table) -> Merge | None:
    """Preview a merge, or return None for an unrelated table. A related one may be refused."""
    problem = study.problem
    if not has_results_for(table, problem):
        return None
    try:
        return importing.preview_merge(study, table)
    except InputError:
        if all(map(table.find, problem.input_names)):
            raise
        return None


def _summarise(merge: Merge | None) -> str:
    if merge is None:
        return ""
    return Markup("<b>{}: {}</b> ").format(merge.table.name, merge.summary) + bullets(merge.notes)


def _change_rows(merge: Merge) -> list[tuple[Any, ...]]:
    return [(change.line, change.after.id or "new", change.description) for change in merge.changes]


def _list_changes(merge: Merge | None) -> str:
    rows = [] if merge is None else _change_rows(merge)[:_LISTED_ROWS]
    return plain_table(["Row", "Run", "Change"], rows) if rows else ""
