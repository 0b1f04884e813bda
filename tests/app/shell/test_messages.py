import asyncio
from types import SimpleNamespace

from bokeh.document import Document
from panel.io import document as queues

from surrogate_app.shell.patches import messages


class Connection:
    _socket = None
    protocol = SimpleNamespace(create=lambda kind, events: events[0])


def test_a_message_queued_while_another_is_being_written_is_sent(monkeypatch):
    document, connections, sent = Document(), [Connection()], []

    async def converse():
        written = asyncio.Future()

        def write(connection, msg):
            sent.append(msg)
            return [written]

        monkeypatch.setitem(queues.extra_socket_handlers, type(None), write)
        monkeypatch.setattr(queues, "_dispatch_msgs", messages._send_queued)
        queues.schedule_write_events(document, connections, ["first"])
        await asyncio.sleep(0)
        written.set_result(None)
        queues.schedule_write_events(document, connections, ["last"])
        await asyncio.sleep(0.01)

    asyncio.run(converse())
    assert sent == ["first", "last"]
