"""One browser tab's state. Views depend on it, and never on each other."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, Literal

import panel as pn
import param

from surrogate_app.state.history import TabHistory, reverse
from surrogate_app.state.jobs import Jobs
from surrogate_app.studies import examples
from surrogate_app.studies.library import Library, StudyGoneError
from surrogate_app.studies.names import SUFFIX
from surrogate_app.widgets.actions import attempt
from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import Cancelled
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.runs import Run, State
from surrogate_core.search import Strategy
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.study import Study
from surrogate_core.surrogates import Surrogate
from surrogate_core.testbed import Example

OPENING_EXAMPLE = {"example": "forrester"}
_log = logging.getLogger(__name__)
STUDY_LANE = "study"
_POLL_MILLISECONDS = 1000
_NOTICE_SECONDS = {"success": 4, "info": 6, "warning": 10, "error": 15}


def explain(error: BaseException) -> str:
    """Return an error's message for the user. An unexpected error goes to the server's log."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, Cancelled):
        return "Cancelled."
    _log.error("Unexpected error in the dashboard", exc_info=error)
    return f"Something went wrong ({type(error).__name__}). The server's log has the details."


@dataclass(eq=False)
class OpenStudy:
    """A study that a tab has opened. An action holds one, so it cannot reach a later study."""

    study: Study
    name: str
    revision: int = 0
    address: str = ""


def shown_outputs(problem: Problem) -> list[str]:
    """Return the outputs that plots can show: the objectives, the curves, then the others.

    A statistic has no model of its own, so the outputs that it is taken of come before it.
    """
    objectives = [objective.name for objective in problem.objectives]
    objectives = [
        *problem.measured_in([n for n in objectives[:1] if n in problem.statistical_outputs]),
        *objectives,
    ]
    return list(dict.fromkeys([*objectives, *problem.curves, *problem.output_names]))


class Session(param.Parameterized):
    """The study is read and written only in jobs, as another writer may hold its file."""

    snapshot: param.Parameter[Snapshot] = param.Parameter(doc="The open study's runs and models.")
    info = param.Dict({}, doc="The open study's `info`.")
    title = param.String(doc="The open study's name.")
    address = param.String(doc="What links call the open study, even if renamed. Empty if unsaved.")
    saved = param.Boolean(doc="False for an example that has not been changed yet.")
    listing = param.Event(doc="Studies have been renamed, shared, archived or deleted.")
    opened = param.Integer(doc="Rises whenever another study is opened.")
    output = param.String(doc="The output that plots show.")
    selection = param.List([], doc="The IDs of the runs that the table and linked plots mark.")
    selected = param.Integer(None, doc="The ID of the selected run, if there is just one.")
    point = param.Dict(None, doc="Where slices pass; None is the best run.")
    overlay: param.Parameter[Surrogate | None] = param.Parameter(
        doc="A second surrogate that Explore draws."
    )
    view = param.String(doc="The slug of the visible view. A tab's slug shows that tab.")
    banner = param.String(doc="A warning above every view, until another study opens.")
    presenting = param.Boolean()
    query = param.Dict({}, doc="The URL's query.")
    upload: param.Parameter[tuple[str, bytes] | None] = param.Parameter(
        doc="A table waiting for the Data tab."
    )

    def __init__(self, library: Library | None = None, **state: Any) -> None:
        super().__init__(**state)
        self.library = library or Library()
        self.jobs = Jobs(self.report, self.library.user)
        self.history = TabHistory(self.library.user)
        self.example: Example | None = None
        self.notices: list[tuple[str, str]] = []
        self.notes: list[str] = []
        # They differ only while another study is being opened.
        self.shown: OpenStudy | None = None
        self._chosen: OpenStudy | None = None

    @property
    def study(self) -> Study:
        """The study that the page shows."""
        if self.shown is None:
            raise InputError("The study is still opening. Try again in a moment.")
        return self.shown.study

    def notify(self, text: str, level: str = "info") -> None:
        """Show plain text as a notification. `level` is success, info, warning or error."""
        self.notices = [*self.notices[-19:], (level, text)]
        if area := pn.state.notifications:
            getattr(area, level)(text, duration=1000 * _NOTICE_SECONDS[level])

    def report(self, error: BaseException) -> None:
        self.notify(explain(error), "info" if isinstance(error, Cancelled) else "error")

    def guarded(self, callback: Callable[..., Any]) -> Callable[..., None]:
        """Wrap a Bokeh callback so that its errors reach `report`, as Panel's do."""

        @wraps(callback)
        def guarded(*arguments: Any) -> None:
            try:
                attempt(callback, *arguments)
            except Exception as error:
                self.report(error)

        return guarded

    @property
    def number_output(self) -> str:
        """The chosen output or, if that is a curve, the first that is a number; else empty."""
        numbers = self.snapshot.problem.output_names
        return self.output if self.output in numbers else next(iter(numbers), "")

    def select(self, run_ids: Iterable[int], **others: Any) -> None:
        """Mark these runs in every view. `others` are parameters to change at the same time."""
        ids = sorted(run_ids)
        self.param.update(selection=ids, selected=ids[0] if len(ids) == 1 else None, **others)

    def set_query(self, **values: object) -> None:
        """Write keys of the URL's query; None removes one."""
        merged = self.query | values
        self.query = {key: str(value) for key, value in merged.items() if value is not None}

    def open(
        self,
        source: Callable[[], tuple[Study, str]],
        done: Callable[[], object] | None = None,
        *,
        label: str = "Opening the study",
        failed: Callable[[BaseException], object] | None = None,
    ) -> None:
        """Show the study that `source` returns with its name. `source` runs in a job."""

        def work() -> tuple[OpenStudy, dict[str, Any]]:
            with self.history.starting():
                target = OpenStudy(*source())
            target.address = self.library.address_of(target.study, target.name)
            state = self._state_of(target)
            self._chosen = target
            return target, state

        def show(outcome: tuple[OpenStudy, dict[str, Any]]) -> None:
            (self.shown, state), self.notes = outcome, []
            cleared = dict.fromkeys(("selected", "point", "overlay"))
            fresh = {"opened": self.opened + 1, "banner": "", "selection": []}
            self._publish(state | cleared | fresh)
            if done:
                done()

        self.jobs.in_turn(STUDY_LANE, work, show, label=label, failed=failed)

    def open_saved(self, key: str, **options: Any) -> None:
        """Open a study of the library by its address or its name."""
        self.open(lambda: self.library.open_named(key), **options)

    def open_example(
        self,
        info: Mapping[str, Any],
        seed: int = 0,
        strategy: Strategy | None = None,
        **options: Any,
    ) -> None:
        """Open a test problem, given as {"example": slug} or {"formula": its arguments}."""

        def source() -> tuple[Study, str]:
            study = examples.example_study(info, seed, strategy)
            example = examples.example_of(info)
            assert example is not None
            return study, example.title

        self.open(source, **options)

    def close_study(self) -> None:
        self.open_example(OPENING_EXAMPLE, strategy=Strategy(criterion="ei"))

    def change(
        self,
        work: Callable[[Study], Any],
        done: Callable[[Any], object] | None = None,
        *,
        label: str = "Saving",
        failed: Callable[[BaseException], object] | None = None,
        keep: bool = True,
        on: OpenStudy | Literal["chosen"] | None = None,
        message: str | Callable[[Any], str] = "",
    ) -> None:
        """Run `work` on the study, in turn with other changes, then show it as it stands.

        An unsaved study is saved by its first change, unless `keep` is false.

        The study is the one shown now, even if another opens before the job's turn. A view whose
        content may be older passes the `shown` that it was drawn from as `on`. The sidebar passes
        "chosen", which means the study in its menu, even if that is still opening.

        `message` says what was done, or makes that from the result: "Excluded run 3". It is shown
        with the study's name.
        """
        seen = None if on == "chosen" else on or self.shown

        def changed() -> tuple[OpenStudy, Any, dict[str, Any]]:
            target = seen or self._chosen
            if target is None:
                raise InputError("No study is open. Choose one in the sidebar.")
            self._follow_rename(target)
            self.library.check_can_grow(target.study)
            before = target.study.revision
            with self.history.editing():
                result = work(target.study)
            if keep and target.study.path is None and target.study.revision != before:
                fitted = target.study.snapshot()
                target.study, target.name = self.library.add(
                    target.study, target.name, expires=True
                )
                target.study.snapshot().reusing_fits_of(fitted)
                target.address = self.library.address_of(target.study, target.name)
            return target, result, self._state_of(target)

        def show(outcome: tuple[OpenStudy, Any, dict[str, Any]]) -> None:
            target, result, state = outcome
            if target is self.shown:
                self._publish(state)
            if text := message(result) if callable(message) else message:
                self.notify(f"{target.name}: {text}", "success")
            if done:
                done(result)

        def refuse(error: BaseException) -> None:
            (failed or self.report)(error)
            # Widgets still show what was refused, so they are drawn again from the study.
            self.param.trigger("snapshot")

        self.jobs.in_turn(STUDY_LANE, changed, show, label=label, failed=refuse)

    def choose(self, **methods: Any) -> None:
        """Change parts of the strategy, as in `choose(criterion="ei")`."""
        self.change(
            lambda study: study.configure(strategy=replace(study.strategy, **methods)),
            keep=False,
            on="chosen",
        )

    def add_run(self, design: Mapping[str, Any], *, announce: bool = True) -> None:
        """Add a run, unless that design is already pending. A test problem evaluates it at once."""
        example, design = self.example, dict(design)

        def add(study: Study) -> Run:
            with study.change("Add a run"):
                for run in study.runs:
                    if run.state == State.PENDING and run.inputs == design:
                        raise InputError(
                            f"Run {run.id} is already pending at this design. "
                            "Enter its results under Optimise."
                        )
                return examples.add_design(study, example, design)

        def describe(run: Run) -> str:
            if run.state == State.PENDING:
                return f"Run {run.id} is pending. Enter its results under Optimise."
            return f"Added run {run.id}." * announce

        self.change(add, label="Adding a run", message=describe)

    def receive(self, filename: str, content: bytes) -> None:
        """Open an uploaded study, or pass an uploaded table to the Data tab."""
        if filename.endswith(SUFFIX):
            self.open(lambda: self.library.add_upload(content, filename))
        else:
            self.param.update(upload=(filename, content), view="import")

    def suggest(self, count: int) -> None:
        def ask(study: Study) -> None:
            study.ask(count)
            self.notes = list(study.notes)

        self.change(ask, label="Searching for the next runs", on="chosen")
        self.view = "suggestions"

    def undo(self) -> None:
        """Reverse the last change that was made in this tab."""
        self._reverse("undo", "Undone")

    def redo(self) -> None:
        self._reverse("redo", "Redone")

    def _reverse(self, verb: str, past: str) -> None:
        self.history.param.trigger("reversing")
        self.change(
            lambda study: reverse(study, redo=verb == "redo"),
            lambda text: None if text else self.notify(f"Nothing to {verb} in this tab."),
            keep=False,
            message=lambda text: f"{past}. {text}." if text else "",
        )

    def follow(self) -> None:
        """Keep showing what other tabs and runners write."""

        def look() -> dict[str, Any] | None:
            assert self.shown is not None
            self._follow_rename(self.shown)
            stale = self.study.revision != self.shown.revision or self.shown.name != self.title
            return self._state_of(self.shown) if stale else None

        def lost(error: BaseException) -> None:
            if not self.notices or self.notices[-1][1] != str(error):
                self.report(error)
            if isinstance(error, StudyGoneError):
                self.close_study()

        if self.saved and not self.jobs.is_running(STUDY_LANE):
            self.jobs.in_turn(
                STUDY_LANE,
                look,
                lambda new: self._publish(new) if new else None,
                label="",
                failed=lost,
            )
        self.jobs.later(self.follow, _POLL_MILLISECONDS)

    def _follow_rename(self, target: OpenStudy) -> None:
        """Open the study again if it has been renamed. Raises `StudyGoneError` if it is gone."""
        if moved := self.library.relocate(target.study, target.address):
            target.study, target.name = self.library.open_named(moved.address)

    def _state_of(self, target: OpenStudy) -> dict[str, Any]:
        study, name = target.study, target.name
        target.revision = study.revision
        place = {"title": name, "address": target.address, "saved": study.path is not None}
        return {"snapshot": study.snapshot(), "info": study.info} | place

    def _publish(self, state: dict[str, Any]) -> None:
        problem, example = state["snapshot"].problem, examples.example_of(state["info"])
        runnable = example is not None and example.problem.input_names == problem.input_names
        self.example = example if runnable else None
        if "opened" in state or self.output not in shown_outputs(problem):
            state["output"] = shown_outputs(problem)[0]
        if self.snapshot is not None and self.snapshot.problem.inputs != problem.inputs:
            state["point"] = None
        # Param cannot compare snapshots, so it would redraw for one that has not changed.
        if state["snapshot"] is self.snapshot:
            del state["snapshot"]
        self.param.update(state)
