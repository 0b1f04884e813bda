"""Step, play and undo: a test problem runs its own suggestions."""

from surrogate_app.state.session import Session
from surrogate_app.studies import examples
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import row

_PAUSE_MILLISECONDS = 500
# Without a budget, a forgotten tab must not play for ever.
_STEPS_AT_A_PRESS = 50


class Stepper:
    """Call `refresh` with the view's. Play pauses when another view or study is opened."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._steps_left = 0
        self._step = button("Step", self._take_step, icon="skip_next")
        self._play = button("Play", self._toggle, icon="play_arrow")
        undo = button("Undo", self._undo, icon="undo")
        self.panel = row(self._step, self._play, undo, sizing_mode=None, styles={"gap": "8px"})
        session.jobs.param.watch(self.pause, "cancelled")
        session.param.watch(self.pause, ["opened", "view"])

    def refresh(self) -> None:
        self._step.visible = self._play.visible = self._session.example is not None

    def pause(self, *_: object) -> None:
        self._steps_left = 0
        self._play.param.update(label="Play", icon="play_arrow")

    def _undo(self) -> None:
        self.pause()
        self._session.undo()

    def _toggle(self) -> None:
        if self._steps_left:
            self.pause()
            return
        snapshot = self._session.snapshot
        left = (snapshot.budget or 0) - len(snapshot.runs)
        self._steps_left = left if left > 0 else _STEPS_AT_A_PRESS
        self._play.param.update(label="Pause", icon="pause")
        self._play_on()

    def _play_on(self) -> None:
        if self._steps_left:
            self._take_step()

    def _take_step(self) -> None:
        session, example = self._session, self._session.example
        if example is None:
            return

        def stepped(_: object) -> None:
            if self._steps_left > 1:
                self._steps_left -= 1
                session.jobs.later(self._play_on, _PAUSE_MILLISECONDS)
            else:
                self.pause()

        def failed(error: BaseException) -> None:
            self.pause()
            session.report(error)

        session.change(
            lambda study: examples.step(study, example), stepped, label="Stepping", failed=failed
        )
