"""Tables coming in: a new study, a merge into this one, or a cheaper level of it."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from markupsafe import Markup

from surrogate_app.state.session import Session, explain
from surrogate_app.views.base import View
from surrogate_app.views.data.reading import ReadingOptions
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, bullets, card, column, plain_table, row, toolbar
from surrogate_app.widgets.fields import text_area
from surrogate_core.base.errors import InputError
from surrogate_core.study import Study, importing
from surrogate_core.tables import MAX_BYTES, Layout, Table, interpret, read_table
from surrogate_core.tables.merging import Merge

_LISTED_ROWS = 200
_SCROLLING = {"max-height": "260px", "overflow": "auto"}


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


class ImportView(View):
    watched = ("upload", "info")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._upload: Upload | None = None
        self._table: Table | None = None
        self._options = ReadingOptions(self._read, self._open_as_new)
        self._error, self._verdict, self._changes = (
            Text(kind="error"),
            Text(),
            Text(styles=_SCROLLING),
        )
        self._merge = card(
            "This table matches the open study",
            self._verdict,
            self._changes,
            toolbar(
                button("Merge", self._apply_merge, primary=True),
                button("Open as a new study", self._open_as_new),
                button("Add as a cheaper level", self._add_level),
                button("Discard", self._forget, variant="text"),
            ),
            visible=False,
        )
        self._source, self._notes, self._rows = Text(), Text(), Text(styles=_SCROLLING)
        self._report = card("Import report", self._source, self._notes, self._rows)
        pasted = text_area("Cells", "With their headers, straight from a spreadsheet.", rows=5)
        paste = card(
            "Paste cells",
            pasted,
            button("Read cells", lambda: self._receive("Pasted cells", pasted.value.encode())),
            help="Or press “Upload a table” in the sidebar: CSV, TSV, text, XLSX, XLS or ODS of "
            f"up to {MAX_BYTES // 10**6} MB, or a downloaded study.",
        )
        self.body = column(
            self._error, self._merge, row(column(self._report, paste), self._options.panel)
        )

    def refresh(self) -> None:
        if upload := self.session.upload:
            self.session.upload = None
            self._receive(*upload)
        self._show_report(self.session.info.get("table"))

    def _show_report(self, report: Any) -> None:
        self._report.visible = bool(report)
        if not report:
            return
        layout = {"File": report["name"]} | Layout(**report["layout"]).describe()
        self._source.set_text(plain_table(list(layout), [list(layout.values())]))
        self._notes.set_text(bullets(report["notes"]))
        rows = [(line, "Skipped", reason) for line, reason in report["skipped"]]
        rows += [(line, "Failed run", reason) for line, reason in report["failed"]]
        self._rows.set_text(plain_table(["Row", "Taken as", "Why"], sorted(rows)) if rows else "")

    def _receive(self, name: str, content: bytes) -> None:
        self._upload = Upload(name, content)
        self._options.reset()
        self._read(first=True)

    def _read(self, first: bool = False) -> None:
        """A table that has nothing to do with the open study opens as a new one at once."""
        upload, layout, session = self._upload, self._options.layout, self.session
        assert upload is not None

        def read(study: Study) -> tuple[Table, Merge | None]:
            table = read_table(upload.content, upload.name, **layout)
            return table, _merge_into(study, table) if session.saved else None

        def show(found: tuple[Table, Merge | None]) -> None:
            self._table, merge = found
            self._error.set_text("")
            self._options.show(self._table)
            self._merge.visible = merge is not None
            if merge is not None:
                self._show_merge(merge)
            elif first:
                self._open_as_new()

        self._table = None
        session.change(read, show, label="Reading the table", failed=self._refuse)

    def _show_merge(self, merge: Merge) -> None:
        summary = Markup("<b>{}: {}</b> ").format(merge.table.name, merge.summary)
        self._verdict.set_text(summary + bullets(merge.notes))
        rows = [
            (one.line, one.after.id or "new", one.description)
            for one in merge.changes[:_LISTED_ROWS]
        ]
        self._changes.set_text(plain_table(["Row", "Run", "Change"], rows) if rows else "")

    def _refuse(self, error: BaseException) -> None:
        name = self._upload.name if self._upload else ""
        self._error.set_text(
            f"{name} was not imported, and the study is as it was. {explain(error)}"
        )
        self._merge.visible = False
        self._options.show(self._table)

    def _open_as_new(self) -> None:
        table, choices, session = self._table, self._options.choices, self.session
        if table is None:
            return

        def source() -> tuple[Study, str]:
            study = importing.study_from_table(table, interpret(table, choices))
            return session.library.add(study, PurePath(table.name).stem)

        def opened() -> None:
            self._merge.visible = False
            self._error.set_text("")
            session.view = "problem"

        session.open(source, opened, label="Importing", failed=self._refuse)

    def _apply_merge(self) -> None:
        def merged(merge: Merge) -> None:
            self._forget()
            self.session.notify(f"Merged: {merge.summary}", "success")
            self.session.view = "suggestions"

        if (table := self._table) is not None:
            self.session.change(
                lambda study: importing.merge_table(study, table), merged, failed=self._refuse
            )

    def _add_level(self) -> None:
        def added(notes: list[str]) -> None:
            self._forget()
            self.session.notify(" ".join(["Added. Set the levels' costs under Study.", *notes]))
            self.session.view = "problem"

        if (table := self._table) is not None:
            self.session.change(
                lambda study: importing.add_cheaper_level(study, table), added, failed=self._refuse
            )

    def _forget(self) -> None:
        self._upload = self._table = None
        self._merge.visible = self._options.panel.visible = False


def _merge_into(study: Study, table: Table) -> Merge | None:
    """None for a table of something else. One with the study's columns merges, or says why not."""
    problem = study.problem
    if not any(map(table.find, problem.measured_names)):
        return None
    try:
        return importing.preview_merge(study, table)
    except InputError:
        if all(map(table.find, problem.input_names)):
            raise
        return None
