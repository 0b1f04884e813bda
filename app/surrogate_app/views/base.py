"""What every view has in common."""

from collections.abc import Callable
from typing import Any, ClassVar

from surrogate_app.state.session import Session, explain
from surrogate_app.widgets.elements import Text, column, empty_state
from surrogate_core.base.caching import cached_property
from surrogate_core.base.progress import Cancelled


class View:
    """Subclasses set `self.body` in `__init__`, and fill it in `refresh`.

    `refresh` is called when a session parameter in `watched` changes while the view is visible,
    and when the view is shown after such a change.
    """

    watched: ClassVar[tuple[str, ...]] = ("snapshot", "output")
    body: Any

    def __init__(self, session: Session) -> None:
        self.session = session
        self.visible = False
        self._stale = True
        self._message = Text()
        session.param.watch(self._changed, list(self.watched))

    @cached_property
    def panel(self) -> Any:
        return column(self._message)

    def refresh(self) -> None:
        raise NotImplementedError

    def set_visible(self, visible: bool) -> None:
        self.visible = visible
        if not visible and self.session.jobs.is_running(self):
            self.session.jobs.drop(self)
            self._stale = True
        if visible and self._stale:
            self._changed()

    def compute(
        self, work: Callable[[], Any], draw: Callable[[Any], object], label: str = "Fitting"
    ) -> None:
        """`draw` the result of `work`, a job. The newest wins; an error replaces the body."""

        def done(result: Any) -> None:
            self.show_body()
            draw(result)

        def failed(error: BaseException) -> None:
            self._stale = True
            if isinstance(error, Cancelled):
                self.show_empty("Cancelled", "Change a setting, or open this tab again, to retry.")
            else:
                self.show_empty("Nothing to show yet", explain(error))

        self.session.jobs.latest(self, work, done, label=label, failed=failed)

    def has_results(self) -> bool:
        """Whether the chosen output has any; if not, the view says how to get some."""
        snapshot, output = self.session.snapshot, self.session.output
        if snapshot.done_runs(*snapshot.problem.measured_in([output])):
            return True
        self.show_empty(
            f"No results for {output} yet",
            "Press “Suggest next runs”, run them, and enter their results under Optimise.",
        )
        return False

    def show_empty(self, title: str, advice: str) -> None:
        """Replace the body by the reason why it is empty, and what to do next."""
        self.session.jobs.drop(self)
        self._message.set_text(empty_state(title, advice))
        self.body.visible = False

    def show_body(self) -> None:
        self._message.set_text("")
        self.body.visible = True

    def reveal(self, _: object = None) -> None:
        """Put the body on the page. That waits for the first result, so that it is drawn once."""
        if self.body not in self.panel:
            self.panel.append(self.body)

    def _changed(self, *_: object) -> None:
        self._stale = not self.visible
        if not self.visible:
            return
        self.refresh()
        if self.session.jobs.is_running(self) and self.body not in self.panel:
            self.session.jobs.in_turn(self, lambda: None, self.reveal, label="")
        elif self.body.visible:
            self.reveal()
