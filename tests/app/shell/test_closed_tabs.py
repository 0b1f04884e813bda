import logging

from tornado.websocket import WebSocketClosedError

import surrogate_app.shell.patches.tabs  # noqa: F401


def test_a_write_to_a_closed_tab_is_not_logged_but_other_faults_are(caplog):
    for error in (WebSocketClosedError(), KeyError()):
        logging.getLogger("asyncio").error("Task exception was never retrieved", exc_info=error)
    assert [record.exc_info[0] for record in caplog.records] == [KeyError]
