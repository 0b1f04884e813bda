"""What the session is busy with, how far it has got, and a way to stop it."""

from typing import Any

from markupsafe import Markup

from surrogate_app.state.jobs import Jobs
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, row

_FLOATING = {
    "position": "fixed",
    "bottom": "16px",
    "left": "calc(50% - 40px)",
    "z-index": "1300",
    "padding": "8px 8px 8px 16px",
    "border-radius": "10px",
    "align-items": "center",
    "background": "var(--panel-surface-color)",
    "box-shadow": "0 0 0 1px rgba(135, 146, 162, 0.4), 0 6px 24px rgba(0, 0, 0, 0.25)",
}


def status_bar(jobs: Jobs) -> Any:
    text = Text(align="center")
    bar = row(width=360, styles=_FLOATING, visible=False)

    def show(*_: object) -> None:
        value = "" if jobs.fraction is None else Markup('value="{:.2f}"').format(jobs.fraction)
        line = Markup('<div role="status">{}…<progress {}></progress></div>')
        text.set_text(line.format(jobs.message, value))
        if jobs.busy and not bar.objects:
            bar.objects = [text, button("Cancel", jobs.cancel, variant="text", size="small")]
        bar.visible = jobs.busy

    jobs.param.watch(show, ["busy", "fraction", "message"])
    return bar
