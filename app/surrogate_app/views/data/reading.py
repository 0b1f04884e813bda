"""The user's overrides of how a table is read, and its columns of derivatives and fidelity."""

from collections.abc import Callable
from typing import Any

from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, bullets, card, column, row
from surrogate_app.widgets.fields import select, set_without_callback
from surrogate_app.widgets.forms import AUTOMATIC, setting_widget
from surrogate_core.base.component import Setting
from surrogate_core.base.errors import InputError
from surrogate_core.tables import SEPARATORS, Choices, Table

_OVERRIDES = (
    Setting("separator", str, True, None, "Between cells.", None, None, tuple(SEPARATORS)),
    Setting("decimal", str, True, None, "The mark in 1.5 or 1,5.", None, None, ("point", "comma")),
    Setting("header_row", int, True, None, "From 1; 0 for none.", 0, None, ()),
    Setting("units_row", int, True, None, "From 1; 0 for none.", 0, None, ()),
    Setting("encoding", str, True, None, "Such as cp1252.", None, None, ()),
)
_NONE = {"None": ""}
_DERIVATIVE = {
    "Derivative column": "If not named like dy/dx.",
    "Of": "An output.",
    "By": "An input.",
    "And by": "For a second derivative.",
}


class ReadingOptions:
    """`reread` is called when the layout changes, and `apply` to import with these options."""

    def __init__(self, reread: Callable[[], object], apply: Callable[[], object]) -> None:
        self.layout: dict[str, Any] = {}
        self._reread = reread
        self._derivatives: dict[str, tuple[str, ...]] = {}
        self._fields = [setting_widget(one, self._setter(one.name)) for one in _OVERRIDES]
        self._fields.append(select("Sheet", [], self._setter("sheet"), "Of a workbook."))
        self._fidelity = select("Fidelity column", _NONE, help="Names each run's level.")
        self._derivative = [select(label, _NONE, help=help) for label, help in _DERIVATIVE.items()]
        self._mapped, self._found = Text(kind="help"), Text(kind="help")
        self._apply = button("Import with these settings", apply, primary=True)
        self._roles = column(
            self._fidelity,
            row(*self._derivative[:2]),
            row(*self._derivative[2:]),
            button("Add derivative", self._add_derivative, size="small"),
            self._mapped,
            self._apply,
        )
        pairs = [row(*self._fields[start : start + 2]) for start in (0, 2, 4)]
        self.panel = card(
            "Read it differently", *pairs, self._found, self._roles, width=400, visible=False
        )

    @property
    def choices(self) -> Choices:
        return Choices(fidelity=self._fidelity.value or None, derivatives=dict(self._derivatives))

    def reset(self) -> None:
        self.layout, self._derivatives = {}, {}
        self._mapped.set_text("")
        set_without_callback(self._fields[-1], options={AUTOMATIC: ""})
        for field in (*self._fields, self._fidelity):
            set_without_callback(field, value="")

    def show(self, table: Table | None) -> None:
        """Without a table, only the overrides that might make it readable."""
        self.panel.visible, self._roles.visible = True, table is not None
        self._found.set_text(
            "" if table is None else f"{len(table):,} rows of {', '.join(table.names[:12])}"
        )
        if table is not None:
            set_without_callback(
                self._fields[-1], options={AUTOMATIC: ""} | {s: s for s in table.sheets}
            )
            for menu in (self._fidelity, *self._derivative):
                set_without_callback(menu, options=_NONE | {name: name for name in table.names})

    def _setter(self, name: str) -> Callable[[Any], None]:
        def set_override(value: Any) -> None:
            self.layout = self.layout | {name: None if value == "" else value}
            self._reread()

        return set_override

    def _add_derivative(self) -> None:
        name, output, by, again = (menu.value for menu in self._derivative)
        if not (name and output and by):
            raise InputError("Choose the derivative's column, its output and its input first.")
        self._derivatives[name] = (output, by, again) if again else (output, by)
        self._mapped.set_text(
            bullets(_in_symbols(one, *of) for one, of in self._derivatives.items())
        )


def _in_symbols(name: str, output: str, *inputs: str) -> str:
    order = "²" * (len(inputs) == 2)
    return f"{name} is ∂{order} {output} / {' '.join(f'∂ {one}' for one in inputs)}"
