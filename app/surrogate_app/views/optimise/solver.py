"""Starting, following, pausing and extending a solver that the server's operator has named."""

from functools import partial

from markupsafe import Markup

from surrogate_app.state.session import Session
from surrogate_app.views.base import View
from surrogate_app.views.optimise.history import progress_of
from surrogate_app.views.optimise.progress import ProgressPanel
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import Text, card, column, toolbar
from surrogate_app.widgets.fields import select, set_without_callback, whole_field
from surrogate_core.study import Study
from surrogate_core.study.runner import control as runner_control
from surrogate_core.study.runner.control import RunnerStatus

_TONES = {"running": "success", "finished": "success", "interrupted": "error", "paused": "warning"}
# A runner that is killed writes nothing, so its status has to be asked for.
_POLL_MILLISECONDS = 3000


class SolverView(View):
    watched = ("snapshot", "info", "output", "selected")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._files = session.library.problem_files
        self._polling, self._opened = False, 0
        self._menu = select(
            "Problem file",
            list(self._files),
            lambda _: self.refresh(),
            "Named when the server was started.",
            width=240,
        )
        self._start = button("Start", self._launch, primary=True, icon="play_arrow")
        self._follow = button("Follow", lambda: session.open_saved(self._menu.value))
        self._pause = button("Pause", lambda: session.change(runner_control.pause), icon="pause")
        more = whole_field("More runs", help="Added to the budget.", value=10, start=1, width=120)
        self._extend = button(
            "Extend", lambda: session.change(partial(runner_control.extend, runs=more.value))
        )
        self._status, self._progress = Text(), ProgressPanel(session, "solver")
        controls = toolbar(self._menu, self._start, self._follow, self._pause, more, self._extend)
        self._following = column(self._progress.headline, self._progress.panel)
        self.body = column(card("", controls, self._status), self._following)

    def refresh(self) -> None:
        session = self.session
        if not self._files:
            self.show_empty(
                "No solver is set up on this server",
                "To let the dashboard run your simulation, describe it in a problem file and start "
                "the server with: surrogate serve --problem beam.toml",
            )
            return
        if session.title in self._files and self._opened != session.opened:
            self._opened = session.opened
            set_without_callback(self._menu, value=session.title)
        following = session.saved and session.title == self._menu.value
        self._following.visible, self._follow.visible = following, not following
        if not following:
            self._show_status(
                RunnerStatus(message="Start this solver, or follow its study."), False
            )
            return
        work = partial(progress_of, session.snapshot, session.output, session.selected)
        self.compute(work, self._progress.show, "Reviewing the runs")
        self._ask_status()

    def _ask_status(self) -> None:
        session = self.session
        work = partial(runner_control.runner_status, session.study)
        session.jobs.latest("runner", work, self._show_status, label="")

    def _show_status(self, status: RunnerStatus, following: bool = True) -> None:
        busy = f" In progress: run {', '.join(map(str, status.running))}." * bool(status.running)
        log = Markup("<pre>{}</pre>").format(status.log) if status.log else ""
        text = Markup("{}{}{}").format(status.message, busy, log)
        self._status.set_text(text, _TONES.get(status.state, "info"))
        self._start.disabled = status.active
        self._pause.disabled, self._extend.disabled = status.state != "running", not following
        if status.active and not self._polling:
            self._polling = True
            self.session.jobs.later(self._poll, _POLL_MILLISECONDS)

    def _poll(self) -> None:
        self._polling = False
        if self.visible and self._following.visible:
            self._ask_status()
        else:
            self._stale = True

    def _launch(self) -> None:
        name, library = self._menu.value, self.session.library

        def source() -> tuple[Study, str]:
            runner_control.launch(self._files[name])
            return library.open(name), name

        self.session.open(source, self.refresh, label="Starting the solver")
