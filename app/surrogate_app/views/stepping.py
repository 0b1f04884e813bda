"""Step and Play, with which a test problem runs its own suggestions."""

from functools import partial
from typing import Any

import param
from panel.viewable import Viewer

from surrogate_app.state.session import Session
from surrogate_app.studies import examples
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import row
from surrogate_app.widgets.references import follow

_PAUSE_MILLISECONDS = 500
# Without a budget, a forgotten tab must not play for ever.
_MOST_STEPS = 50


class Stepper(Viewer):
    """The buttons. Play pauses when another view or study is opened, or a job is cancelled."""

    runnable = param.Boolean(False, doc="Whether the open study is a test problem.")
    playing = param.Boolean(False)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        # A step that an earlier press of Play scheduled must not join a later one's.
        self._plays = 0
        step = button(
            "Step", self._step, icon="skip_next", repeats=True, visible=self.param.runnable
        )
        play = button(
            param.bind(lambda playing: "Pause" if playing else "Play", self.param.playing),
            self._toggle,
            icon=param.bind(
                lambda playing: "pause" if playing else "play_arrow", self.param.playing
            ),
            repeats=True,
            visible=self.param.runnable,
        )
        self.panel = row(step, play, sizing_mode=None, styles={"gap": "8px"})
        session.jobs.param.watch(self.pause, "cancelled")
        session.history.param.watch(self.pause, "reversing")
        session.param.watch(self.pause, ["opened", "view"])
        follow(self.refresh, session.param.snapshot)

    def __panel__(self) -> Any:
        return self.panel

    def refresh(self, *_: object) -> None:
        self.runnable = self._session.example is not None

    def pause(self, *_: object) -> None:
        self.playing = False

    def _toggle(self) -> None:
        self.playing = not self.playing
        if self.playing:
            self._plays += 1
            snapshot = self._session.snapshot
            left = (snapshot.budget or 0) - len(snapshot.runs)
            self._play(self._plays, left if left > 0 else _MOST_STEPS)

    def _play(self, play: int, steps: int) -> None:
        def play_on(_: object) -> None:
            rest = partial(self._play, play, steps - 1)
            self._session.jobs.later(rest, _PAUSE_MILLISECONDS if steps > 1 else 0)

        if self.playing and play == self._plays:
            if steps and self.runnable:
                self._step(play_on)
            else:
                self.pause()

    def _step(self, done: Any = None) -> None:
        session, example = self._session, self._session.example
        if example is None:
            return

        def failed(error: BaseException) -> None:
            self.pause()
            session.report(error)

        session.change(
            lambda study: examples.step(study, example), done, label="Stepping", failed=failed
        )
