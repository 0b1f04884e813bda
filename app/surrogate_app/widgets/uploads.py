"""A file input that never holds more than the largest file that can be read."""

from typing import Any

import panel_material_ui as pmui

from surrogate_core.base.errors import InputError
from surrogate_core.tables.values.layout import MAX_BYTES

_TOO_LARGE = (
    f"The file was not uploaded. It must be readable, and at most {MAX_BYTES // 10**6} MB: "
    "remove the rows, columns or sheets that the study does not need."
)


class FileInput(pmui.FileInput):
    """The browser checks the size before it sends anything; the server counts what does arrive."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_file_size=MAX_BYTES, **options)
        self._received = 0

    def _handle_msg(self, msg: Any) -> None:
        if msg["status"] == "initializing":
            self._discard()
        self._received += len(msg.get("data", b""))
        if msg["status"] == "error" or self._received > MAX_BYTES:
            self._discard()
            self._received = MAX_BYTES + 1
            if msg["status"] != "upload_event":
                raise InputError(_TOO_LARGE)
        else:
            super()._handle_msg(msg)

    def _discard(self) -> None:
        self._received = 0
        self._file_buffer.clear()
        self._buffer.clear()
