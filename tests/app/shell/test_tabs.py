import asyncio
import gc
import threading
import weakref

from panel.io.server import get_server

from surrogate_app.shell import page
from surrogate_app.shell.patches import tabs
from surrogate_core.base.progress import checkpoint
from tests.app.serving.clients import PATIENCE, Tab


def test_a_closed_tab_stops_its_jobs_and_frees_its_session(tmp_path, monkeypatch):
    monkeypatch.setenv("SURROGATE_DATA_DIR", str(tmp_path))
    monkeypatch.setattr(tabs, "_CHECK_MILLISECONDS", 100)
    sessions, stopped, make_session = [], threading.Event(), page.Session

    def endless():
        try:
            while not stopped.wait(0.01):
                checkpoint()
        finally:
            stopped.set()

    def busy_session(*arguments, **state):
        session = make_session(*arguments, **state)
        session.jobs.in_turn("endless", endless)
        sessions.append(weakref.ref(session))
        return session

    def visit(port):
        with Tab(f"http://127.0.0.1:{port}/?lesson=pi-and-ei") as tab:
            tab.wait(lambda: tab.named("lesson-1.Run"))
            tab.listen(0.5)
            assert not stopped.is_set()
        assert stopped.wait(PATIENCE)

    async def serve():
        timing = {"check_unused_sessions_milliseconds": 100}
        timing["unused_session_lifetime_milliseconds"] = 10_000 * PATIENCE
        server = get_server(page.build, port=0, address="127.0.0.1", **timing)
        server.start()
        try:
            await asyncio.to_thread(visit, server.port)
            for _ in range(20):
                await asyncio.sleep(0.25)
                gc.collect()
                if sessions[0]() is None:
                    return
        finally:
            stopped.set()
            server.stop()

    monkeypatch.setattr(page, "Session", busy_session)
    asyncio.run(serve())
    assert [session() for session in sessions] == [None]
