"""A study: ask it for runs, tell it their results. Every write goes through here."""

import os
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from surrogate_core.advice.stopping import convergence_notes
from surrogate_core.base.errors import InputError, check_keywords, checked_path
from surrogate_core.base.notes import NotedList, as_notes
from surrogate_core.numerics.threads import threads_for
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import whole_number
from surrogate_core.problem.runs import NO_RESULTS, Run, State, fields_from_memo
from surrogate_core.search import Strategy
from surrogate_core.search.snapshot import Snapshot
from surrogate_core.search.suggest import suggest
from surrogate_core.study import checks
from surrogate_core.study.file.store import Store
from surrogate_core.study.settings import Settings, stored_settings
from surrogate_core.surrogates.model import Prediction

MAX_BATCH = 10_000
_LOG_LENGTH = 20_000
_EDITABLE = [name for name in Run.__dataclass_fields__ if name != "id"]

RunOrId = Run | int


class Study:
    """Saved on every change if it has a `path`. A path that holds the same problem is resumed."""

    def __init__(
        self,
        problem: Problem,
        seed: int | None = None,
        path: str | os.PathLike[str] | None = None,
        *,
        budget: int | None = None,
        candidates: Any = None,
        strategy: Strategy | None = None,
    ) -> None:
        given = {"seed": seed, "budget": budget, "candidates": candidates, "strategy": strategy}
        chosen = {key: value for key, value in given.items() if value is not None}
        defaults = {"problem": problem, "seed": 0, "strategy": Strategy()}
        settings = stored_settings(problem, given | defaults | chosen)
        store = Store(None if path is None else checked_path(path).absolute())
        created = store.create(settings | {"info": {}})
        self._attach(store)
        if not created:
            if self.problem != problem:
                raise InputError(
                    f"{path} holds a study of another problem. "
                    "Open it with Study.open, or choose a new path."
                )
            self.configure(**chosen)

    @classmethod
    def open(cls, path: str | os.PathLike[str], *, read_only: bool = False) -> "Study":
        path = checked_path(path)
        if not path.is_file():
            raise InputError(f"There is no study at {path}. Check the path.")
        study = cls.__new__(cls)
        study._attach(Store(path.absolute(), read_only=read_only))
        return study

    def _attach(self, store: Store) -> None:
        self._store = store
        self._settings = Settings(store)
        self._snapshot: Snapshot | None = None
        self.notes: list[str] = []
        self._settings.check()

    def __repr__(self) -> str:
        return f"<Study of {len(self.runs)} runs, in {self.path or 'memory'}>"

    @property
    def path(self) -> Path | None:
        return self._store.path

    @property
    def problem(self) -> Problem:
        return self._settings.get("problem")

    @property
    def strategy(self) -> Strategy:
        return self._settings.get("strategy")

    @property
    def seed(self) -> int:
        return self._settings.get("seed")

    @property
    def budget(self) -> int | None:
        return self._settings.get("budget")

    @property
    def candidates(self) -> tuple[dict[str, Any], ...] | None:
        return self._settings.get("candidates")

    @property
    def info(self) -> dict[str, Any]:
        """JSON that front ends keep with the study. Undo leaves it alone."""
        return dict(self._settings.get("info"))

    @property
    def revision(self) -> int:
        """Rises with every change, by this process or another."""
        with self._store.reading():
            return self._store.revision

    @property
    def runs(self) -> list[Run]:
        with self._store.reading():
            return [run for _, run in sorted(self._store.runs.items())]

    def run(self, run: RunOrId) -> Run:
        """A run as it stands now."""
        if isinstance(run, list):
            raise InputError("Give one run at a time. `ask` returns a list, even of one run.")
        run_id = run.id if isinstance(run, Run) else whole_number("A run's ID", run, 0)
        with self._store.reading():
            if run_id not in self._store.runs:
                raise InputError(f"There is no run {run_id} in this study.")
            return self._store.runs[run_id]

    def snapshot(self) -> Snapshot:
        """The runs as they stand, with their models."""
        with self._store.reading():
            parts = self.strategy, self.seed, self.budget, self.candidates
            current = Snapshot(self.problem, tuple(self.runs), *parts)
            if current != self._snapshot:
                self._snapshot = current
            return self._snapshot

    def best(self) -> list[Run]:
        """The best feasible run, or the Pareto set; empty if no run is feasible."""
        return self.snapshot().best()

    def predict(self, output: str, designs: Any) -> Prediction:
        """An output at one design, given as a dict, or at a list or a DataFrame of them."""
        snapshot, listed = self.snapshot(), [designs] if isinstance(designs, Mapping) else designs
        checked = checks.checked_designs(snapshot.problem, listed, "design")
        return snapshot.predict(output, snapshot.encoding.encode(checked))

    def ask(self, count: int = 1) -> NotedList[Run]:
        """New pending runs; fewer than `count` only if the space runs out. See also `notes`."""
        count = whole_number("The number of runs", count, 1, MAX_BATCH)
        while True:
            # The search is slow, so it runs outside the lock, and again if another writer asked.
            with self._store.reading():
                snapshot, last_id = self.snapshot(), self._store.last_id
            with threads_for(len(snapshot.runs)):
                runs, notes = suggest(snapshot, count)
                notes = as_notes(notes, "search") + as_notes(
                    convergence_notes(snapshot), "stopping"
                )
            with self.change(f"Suggest {len(runs)} run{'s' * (len(runs) > 1)}"):
                if (self._store.last_id, self.problem) == (last_id, snapshot.problem):
                    self.notes = list(notes)
                    numbered = (replace(run, id=last_id + n) for n, run in enumerate(runs, 1))
                    # Copies, as callers pop and round the inputs that they pass to a solver.
                    return NotedList(
                        [deepcopy(self._store.put_run(run)) for run in numbered], notes
                    )

    def tell(
        self,
        run: RunOrId,
        outputs: Mapping[str, Any],
        *,
        gradients: Any = None,
        hessians: Any = None,
        fidelity: int | str | None = None,
    ) -> Run:
        """Record a pending run's results. If none is a finite number, the run has failed."""
        with self.change("Record a result"):
            current = self._unfinished(run)
            return self._store.put_run(
                self._with_results(current, outputs, gradients, hessians, fidelity)
            )

    def fail(self, run: RunOrId, reason: str = "", log: str = "") -> Run:
        with self.change("Mark a run as failed"):
            ending = str(log or "")[-_LOG_LENGTH:]
            failed = replace(self.run(run), state=State.FAILED, failure=str(reason), log=ending)
            return self._store.put_run(replace(failed, lacks_results=False))

    def add(
        self,
        inputs: Mapping[str, Any],
        outputs: Mapping[str, Any] | None = None,
        *,
        gradients: Any = None,
        hessians: Any = None,
        fidelity: int | str | None = None,
        extras: Mapping[str, Any] | None = None,
        state: State | str | None = None,
        failure: str = "",
        censored: Mapping[str, str] | None = None,
        errors: Mapping[str, float] | None = None,
        run_id: int | None = None,
    ) -> Run:
        """A run made elsewhere. Without outputs it is pending."""
        with self.change("Add a run"):
            problem = self.problem
            run_id = (
                self._store.last_id + 1 if run_id is None else whole_number("A run's ID", run_id, 0)
            )
            if run_id in self._store.runs:
                raise InputError(f"There is a run {run_id} already. Use another ID.")
            others = checks.checked_mapping("extras", {} if extras is None else extras)
            run = Run(run_id, checks.checked_inputs(problem, inputs), extras=others)
            run = replace(run, fidelity=checks.checked_fidelity(problem, fidelity))
            if outputs is not None:
                run = self._with_results(run, outputs, gradients, hessians, None)
            run = checks.with_qualifiers(run, censored, errors)
            state = checks.checked_state(state or run.state)
            failure = (failure or run.failure) if state != State.PENDING else ""
            lacks = run.lacks_results and failure == run.failure
            return self._store.put_run(
                replace(run, state=state, failure=failure, lacks_results=lacks)
            )

    def edit(self, run: RunOrId, **fields: Any) -> Run:
        """Replace fields of a run. New outputs make it done or failed, unless `state` is given."""
        fields |= fields_from_memo(fields.pop("memo")) if "memo" in fields else {}
        check_keywords("field of a run", fields, _EDITABLE)
        for name in fields.keys() & {"outputs", "extras"}:
            fields[name] = checks.checked_mapping(name, fields[name])
        with self.change("Edit a run"):
            problem, edited = self.problem, replace(self.run(run), **fields)
            edited = replace(
                edited,
                inputs=checks.checked_inputs(problem, edited.inputs)
                if "inputs" in fields
                else edited.inputs,
                state=checks.checked_state(edited.state),
                fidelity=checks.checked_fidelity(problem, edited.fidelity),
            )
            if "outputs" in fields or edited.outputs:
                # Results that the run already holds need not be the problem's.
                blanks = dict.fromkeys(problem.measured_names)
                told = self._with_results(
                    edited, blanks | edited.outputs, edited.gradients, edited.hessians, None
                )
                decides = (
                    "outputs" in fields and "state" not in fields and edited.state != State.EXCLUDED
                )
                still_waiting = edited.state == State.PENDING and told.state == State.FAILED
                edited = (
                    told
                    if decides and not still_waiting
                    else replace(told, state=edited.state, failure=edited.failure)
                )
            edited = checks.with_qualifiers(edited, edited.censored, edited.errors)
            return self._store.put_run(replace(edited, lacks_results=edited.failure == NO_RESULTS))

    def exclude(self, run: RunOrId) -> Run:
        """Keep a run, but leave it out of the models and the best runs."""
        with self.change("Exclude a run"):
            current = self.run(run)
            earlier = current.state_before_exclusion or current.state
            excluded = replace(current, state=State.EXCLUDED, state_before_exclusion=earlier)
            return self._store.put_run(excluded)

    def include(self, run: RunOrId) -> Run:
        """Return an excluded run to the state that it had."""
        with self.change("Include a run"):
            current = self.run(run)
            if current.state != State.EXCLUDED:
                return current
            state = current.state_before_exclusion or (
                State.FAILED if current.failure else State.PENDING
            )
            if state != State.FAILED and checks.has_results(self.problem, current.outputs):
                state = State.DONE
            return self._store.put_run(replace(current, state=state, state_before_exclusion=None))

    def configure(self, *, info: Mapping[str, Any] | None = None, **settings: Any) -> None:
        """Change the `problem`, `strategy`, `seed`, `budget` or `candidates`; merge in `info`."""
        with self.change("Change the " + " and ".join(settings)):
            old = self.problem
            new = settings.get("problem", old)
            if new != old and self.candidates is not None:
                settings.setdefault("candidates", self.candidates)
            for key, value in stored_settings(new, settings).items():
                self._store.put_setting(key, value)
            for run in self.runs if new != old else ():
                self._store.put_run(checks.reassigned(run, old, new))
            if info:
                self._store.put_setting("info", self.info | dict(info), undoable=False)

    def change(self, label: str) -> AbstractContextManager[object]:
        """Make everything in a `with` block one transaction, and one step for `undo`."""
        return self._store.writing(label)

    def undo(self) -> str | None:
        """Reverse the last change and return its label; None if there is nothing to undo."""
        return self._store.undo()

    def backup(self, path: str | os.PathLike[str]) -> None:
        """Write a consistent copy, even while others are writing."""
        self._store.backup(checked_path(path))

    def claim(self, run: RunOrId, owner: str, seconds: float) -> bool:
        """Take or renew the lease on a run, unless another owner's has not yet expired."""
        with self._store.writing(None) as connection:
            run_id = self.run(run).id
            if self.leases().get(run_id, owner) != owner:
                return False
            connection.execute(
                "REPLACE INTO leases VALUES (?, ?, ?)", (run_id, owner, time.time() + seconds)
            )
            return True

    def release(self, run: RunOrId) -> None:
        with self._store.writing(None) as connection:
            connection.execute(
                "DELETE FROM leases WHERE run = ?", (run.id if isinstance(run, Run) else run,)
            )

    def leases(self) -> dict[int, str]:
        """The owner of each run whose lease has not expired."""
        with self._store.reading() as connection:
            return dict(
                connection.execute(
                    "SELECT run, owner FROM leases WHERE expires > ?", (time.time(),)
                )
            )

    def _unfinished(self, run: RunOrId) -> Run:
        current = self.run(run)
        if current.state == State.DONE:
            raise InputError(
                f"Run {current.id} has its results already. "
                "Use `edit` to correct them, or `add` for a repeat."
            )
        for name, value in run.inputs.items() if isinstance(run, Run) else ():
            if current.inputs.get(name, value) != value:
                raise InputError(
                    f"In this study run {current.id} has {name} = {current.inputs[name]!r}, not "
                    f"{value!r}. If you ran another design, first `edit` the run's inputs."
                )
        return current

    def _with_results(
        self, run: Run, outputs: Any, gradients: Any, hessians: Any, fidelity: Any
    ) -> Run:
        problem = self.problem
        results = checks.checked_outputs(problem, run.inputs, outputs)
        done = checks.has_results(problem, results)
        state = State.DONE if done else State.FAILED
        return replace(
            run,
            outputs=results,
            state=State.EXCLUDED if run.state == State.EXCLUDED else state,
            failure="" if done else NO_RESULTS,
            lacks_results=not done,
            gradients=checks.checked_derivatives(problem, gradients, 1),
            hessians=checks.checked_derivatives(problem, hessians, 2),
            fidelity=run.fidelity
            if fidelity is None
            else checks.checked_fidelity(problem, fidelity),
        )
