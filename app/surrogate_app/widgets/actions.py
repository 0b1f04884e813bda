"""Answering what the user does, and the buttons that do it."""

import asyncio
import io
import re
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from surrogate_app.widgets.uploads import FileInput
from surrogate_core.base.errors import InputError

# The unfinished jobs of the button whose action is running.
_unfinished: ContextVar[set[object] | None] = ContextVar("unfinished", default=None)


def hold_pressed_button() -> Callable[[], None]:
    """Make the button being pressed ignore presses until the returned function is called."""
    jobs, job = _unfinished.get(), object()
    if jobs is None:
        return lambda: None
    jobs.add(job)
    return lambda: jobs.discard(job)


def attempt(action: Callable[..., object], *arguments: Any) -> None:
    """Answer a user's action. Bad input goes to the session, as Panel would log it like a fault.

    Panel and Bokeh queue their messages apart, so one could overtake another that it relies on.
    `unlocked` sends every change in one message. It does nothing while the page is still loading,
    so an action that comes that early waits for the document's lock.
    """
    document = pn.state.curdoc
    if document is not None and document.session_context and not pn.state.loaded:
        pn.state.execute(lambda: _answer(action, arguments), schedule=True)
    else:
        _answer(action, arguments)


def _answer(action: Callable[..., object], arguments: tuple[Any, ...]) -> None:
    try:
        with pn.io.unlocked():
            action(*arguments)
    except InputError as error:
        if pn.config.exception_handler is None:
            raise
        pn.config.exception_handler(error)


def button(
    label: Any,
    action: Callable[[], object],
    *,
    primary: bool = False,
    repeats: bool = False,
    needs: Sequence[Any] = (),
    **options: Any,
) -> pmui.Button:
    """Return a button on which a double click acts once.

    The browser drops the second click (clicks.js). The server also ignores a press that arrives
    while the button is disabled, or while a job that it queued with `Jobs.in_turn` is unfinished.
    With `repeats`, as for Step or Undo, separate presses all count, however soon they come.
    A press is refused while a field in `needs` shows text that was not accepted.
    """
    unfinished: set[object] = set()

    def press() -> None:
        if unfinished or widget.disabled:
            return
        for field in needs:
            if field.error_state:
                raise InputError(f"Correct “{field.label}” first.")
        token = _unfinished.set(None if repeats else unfinished)
        try:
            action()
        finally:
            _unfinished.reset(token)

    if repeats:
        options["css_classes"] = [*options.get("css_classes", ()), "repeats"]
    widget = pmui.Button(label=label, on_click=lambda _: attempt(press), **_look(primary) | options)
    return widget


def fold_button(label: str, unfolded: Any, **options: Any) -> pmui.Button:
    """Return a button that switches a Boolean parameter, with an arrow that shows its state."""
    owner, name = unfolded.owner, unfolded.name
    return button(
        label,
        lambda: setattr(owner, name, not getattr(owner, name)),
        repeats=True,
        variant="text",
        size="small",
        end_icon=param.bind(lambda shown: "expand_less" if shown else "expand_more", unfolded),
        **options,
    )


def upload_button(
    label: str, receive: Callable[[str, bytes], object], **options: Any
) -> pmui.FileInput:
    """Return a button that gives `receive` each chosen file's name and content."""
    widget = FileInput(label=label, uploaded_label=label, **_look(primary=False) | options)

    def deliver(event: Any) -> None:
        with param.discard_events(widget):
            widget.value = None
        # An empty file arrives as no file at all.
        attempt(receive, widget.filename or "The file", event.new or b"")

    widget.param.watch(deliver, "value", onlychanged=False)
    return widget


def download_button(
    label: str, make: Callable[[], tuple[str, bytes]], *, primary: bool = False, **options: Any
) -> pmui.FileDownload:
    """Return a button that calls `make`, off the event loop, for a file's name and content."""

    async def content() -> io.BytesIO:
        filename, data = await asyncio.to_thread(make)
        widget.filename = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", filename)
        return io.BytesIO(data)

    look = _look(primary) | options
    # Given to the constructor, Panel copies these to their old names and then warns of those.
    renamed = {name: look.pop(name) for name in ("variant", "color")}
    widget = pmui.FileDownload(label=label, callback=content, filename="download", **look)
    widget.param.update(renamed)
    return widget


def _look(primary: bool) -> dict[str, Any]:
    variant = "contained" if primary else "outlined"
    return {"variant": variant, "color": "primary", "margin": 0, "sx": {"whiteSpace": "nowrap"}}
