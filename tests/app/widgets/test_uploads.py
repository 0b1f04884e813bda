import pytest

from surrogate_app.widgets import uploads
from surrogate_app.widgets.actions import upload_button
from surrogate_core.base.errors import InputError


def send(widget, chunks):
    widget._handle_msg({"status": "initializing"})
    for number, chunk in enumerate(chunks, 1):
        part = {"chunk": number, "total_chunks": len(chunks), "data": chunk, "mime_type": ""}
        widget._handle_msg({"status": "upload_event", "name": "runs.csv"} | part)
        held = [data for file in widget._file_buffer.values() for data in file["chunks"].values()]
        assert sum(map(len, held)) <= uploads.MAX_BYTES
    widget._handle_msg({"status": "finished"})


def test_a_client_that_ignores_the_limit_is_refused_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(uploads, "MAX_BYTES", 10)
    received = []
    widget = upload_button("Upload", lambda *file: received.append(file))
    with pytest.raises(InputError, match="was not uploaded"):
        send(widget, [b"1234"] * 9)
    send(widget, [b"x,y\n", b"1,2\n"])
    assert received == [("runs.csv", b"x,y\n1,2\n")]
