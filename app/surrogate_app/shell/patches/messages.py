"""Panel 1.9 can strand a page's last update, which leaves the page looking busy or blank.

A task that has sent the queued messages clears the mark that there are any, even if more were
queued while it waited on the socket. The next task then finds no mark, and sends nothing.
"""

from bokeh.document import Document
from panel.io import document as queues

_send_if_marked = queues._dispatch_msgs


async def _send_queued(doc: Document) -> None:
    if doc in queues._WRITE_MSGS:
        queues._WRITE_BLOCK[doc] = True
    await _send_if_marked(doc)


def send_every_message() -> None:
    queues._dispatch_msgs = _send_queued
