"""A study at one moment: its runs, and their models, which are fitted when first asked for."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surrogate_core.base.caching import cached_property
from surrogate_core.base.errors import unknown_name
from surrogate_core.classifiers import FailureModel
from surrogate_core.models.beliefs import formula_moments
from surrogate_core.models.feasibility import meets_limits
from surrogate_core.models.samples import sample_of
from surrogate_core.numerics import Array
from surrogate_core.problem.definition import Maximize, Problem
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.region import Region
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.interface.score import Score
from surrogate_core.search.interface.step import Step
from surrogate_core.search.strategy import Strategy
from surrogate_core.surrogates import SURROGATES, Kriging, Surrogate
from surrogate_core.surrogates.kriging.scale_and_rotation import fit_compressed
from surrogate_core.surrogates.model import Model, Prediction
from surrogate_core.surrogates.sample import Sample

# A space of no more designs than this is searched by scoring every one.
_ENUMERABLE = 20_000


@dataclass(frozen=True)
class Snapshot:
    """Points are encoded; results are in the user's units."""

    problem: Problem
    runs: tuple[Run, ...]
    strategy: Strategy = field(default_factory=Strategy)
    seed: int = 0
    budget: int | None = None
    candidates: tuple[Mapping[str, Any], ...] | None = None
    _models: dict[str, Model] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def encoding(self) -> Encoding:
        return Encoding(self.problem)

    @cached_property
    def region(self) -> Region:
        return Region(self.encoding)

    @cached_property
    def points(self) -> Array:
        """A row for each of `runs`."""
        return self.encoding.encode([run.inputs for run in self.runs])

    def points_of(self, runs: Sequence[Run]) -> Array:
        return self.points[[self._rows[run.id] for run in runs]]

    def points_in(self, *states: State) -> Array:
        return self.points[np.isin(self._states, states)]

    @cached_property
    def taken_points(self) -> Array:
        """Designs not to be run again. One that scatters, or was only run cheaply, may be."""
        accurate = np.array([run.fidelity == self.levels[-1] for run in self.runs], dtype=bool)
        return self.points[(self._states != State.DONE) | (accurate & (not self.is_experiment))]

    @cached_property
    def listed_points(self) -> Array | None:
        """Every possible design, if there are few enough or the user has listed them."""
        if self.candidates is not None:
            return self.encoding.encode(self.candidates)
        if self.encoding.design_count > _ENUMERABLE:
            return None
        return self.encoding.all_points()

    @cached_property
    def levels(self) -> list[int | None]:
        """The values that the runs' `fidelity` takes, cheapest first."""
        if self.problem.fidelities:
            return [*range(len(self.problem.fidelities) - 1), None]
        seen = {run.fidelity for run in self.runs}
        numbered: list[int | None] = [*sorted(level for level in seen if level is not None)]
        return [*numbered, None] if None in seen or not numbered else numbered

    def done_runs(self, *outputs: str, level: int = -1) -> list[Run]:
        """The finished runs that have all these outputs, at the most accurate level or another."""
        done = (
            run
            for run in self.runs
            if run.state == State.DONE and run.fidelity == self.levels[level]
        )
        return [run for run in done if all(name in run.outputs for name in outputs)]

    @cached_property
    def scored_runs(self) -> list[Run]:
        return self.done_runs(*(objective.name for objective in self.problem.objectives))

    @cached_property
    def can_search(self) -> bool:
        """Whether there are results for a criterion to work from."""
        limited = [name for limit in self.problem.output_limits for name in limit.quantity.names]
        return bool(self.scored_runs) and all(
            map(self.done_runs, self.problem.measured_in(limited))
        )

    @cached_property
    def is_experiment(self) -> bool:
        """Whether running a design again would give another result."""
        if self.strategy.noise is not None:
            return self.strategy.noise == "experiment"
        samples = (self.sample(objective.name) for objective in self.problem.objectives)
        return any(
            len(one) and one.merged().repeat_variance > 1e-12 * one.y.var() for one in samples
        )

    def sample(self, output: str) -> Sample:
        """An output's runs, with repeats as they came, and its cheaper levels."""
        if output not in self.problem.output_names:
            raise unknown_name("output", output, self.problem.output_names)
        by_level = [self.done_runs(output, level=level) for level in range(len(self.levels))]
        *cheaper, top = (
            sample_of(self.encoding, runs, self.points_of(runs), output) for runs in by_level
        )
        return replace(top, cheaper=tuple(level for level in cheaper if len(level)))

    def training_sample(self, output: str) -> Sample:
        """The sample with whatever the failure rule puts in place of an objective's failed runs."""
        sample, failed = self.sample(output), self.points_in(State.FAILED)
        objective = next((one for one in self.problem.objectives if one.name == output), None)
        if objective is None or not len(failed) or not len(sample):
            return sample
        larger_is_worse = objective.loss(sample.y.max()) >= objective.loss(sample.y.min())
        sign = 1.0 if larger_is_worse and not isinstance(objective, Maximize) else -1.0
        return self.strategy.failures.training_sample(sample, failed, sign, self.surrogate(output))

    def surrogate(self, output: str) -> Surrogate:
        """The strategy's surrogate or, if it names none, the Kriging that uses all the data."""
        if self.strategy.surrogate is not None:
            return self.strategy.surrogate
        sample = self.sample(output)
        richer = {
            "co-kriging": sample.cheaper,
            "hessian-kriging": sample.hessians is not None,
            "gradient-kriging": sample.gradients is not None,
        }
        variants = (SURROGATES.create(slug) for slug, has_data in richer.items() if has_data)
        usable = (variant for variant in variants if not variant.unsupported(sample))
        return next(usable, SURROGATES.create("kriging"))

    def model(self, output: str) -> Model:
        if output not in self._models:
            self._models[output] = self._fit(output)
        return self._models[output]

    def predict(self, output: str, points: Array) -> Prediction:
        """A computed output is evaluated exactly, at the predictions of what it depends on."""
        if output not in self.problem.formulas:
            return self.model(output).predict(points)
        parts = {name: self.predict(name, points) for name in self.problem.measured_in([output])}
        moments = {name: (part.mean, part.std) for name, part in parts.items()}
        mean, variance = formula_moments(
            self.problem.formulas[output], self.encoding, points, moments
        )
        has_error = all(std is not None for _, std in moments.values())
        return Prediction(mean, np.sqrt(variance) if has_error else None)

    @cached_property
    def failure_model(self) -> FailureModel | None:
        """None until a run has failed."""
        finished = np.isin(self._states, [State.DONE, State.FAILED])
        failed = self._states[finished] == State.FAILED
        return self.strategy.classifier.fit(self.points[finished], failed) if failed.any() else None

    def failure_probability(self, points: Array) -> Array:
        model = self.failure_model
        return np.zeros(len(points)) if model is None else model.probability(points)

    def feasibility(self, points: Array) -> Array:
        """The probability of meeting every limit, on inputs and on outputs."""
        allowed = self.region.contains(points).astype(float)
        if not self.problem.output_limits or not self.can_search:
            return allowed
        return allowed * np.exp(self.step.log_feasibility(points))

    def is_feasible(self, run: Run) -> bool:
        """Whether a run lies within the bounds and is known to meet every limit."""
        return run.id in self._feasible_ids

    def objective_values(self, runs: Sequence[Run]) -> Array:
        """(runs, objectives). Results that scatter give way to predictions, which have no luck."""
        names = [objective.name for objective in self.problem.objectives]
        if self.is_experiment:
            return np.column_stack(
                [self.predict(name, self.points_of(runs)).mean for name in names]
            )
        return np.array([[run.outputs[name] for name in names] for run in runs])

    def best(self) -> list[Run]:
        """The best feasible run, or the Pareto set; empty if no run is feasible."""
        runs = [run for run in self.scored_runs if self.is_feasible(run)]
        if not runs:
            return []
        columns = zip(self.problem.objectives, self.objective_values(runs).T, strict=True)
        losses = np.column_stack([objective.loss(column) for objective, column in columns])
        if losses.shape[1] == 1:
            return [runs[int(losses.argmin())]]
        import moocore

        return list(itertools.compress(runs, moocore.is_nondominated(losses)))

    @cached_property
    def step(self) -> Step:
        """What the criterion sees now, with the pending runs counted."""
        step = Step.of(self)
        for point in self.points_in(State.PENDING):
            step = self.strategy.batch.expecting(step, point)
        return step

    @cached_property
    def score(self) -> Score:
        """The full criterion for the next run; plot `score.shown(score.values(points))`."""
        return replace(self.step).score()

    def refusal(self, strategy: Strategy | None = None) -> str | None:
        """Why this study's strategy, or another, cannot work here; None if it can."""
        strategy = strategy or self.strategy
        surrogate = strategy.surrogate or SURROGATES.create("kriging")
        reasons = [
            strategy.criterion.refusal(self.problem, surrogate),
            strategy.batch.refusal(strategy.criterion),
        ]
        return next(filter(None, reasons), None)

    @cached_property
    def _rows(self) -> dict[int, int]:
        return {run.id: row for row, run in enumerate(self.runs)}

    @cached_property
    def _states(self) -> Array:
        return np.array([run.state.value for run in self.runs], dtype=str)

    @cached_property
    def _feasible_ids(self) -> set[int]:
        meets = meets_limits(self.problem, self.runs, self.points)
        return {run.id for run in itertools.compress(self.runs, meets)}

    def _fit(self, output: str) -> Model:
        sample, surrogate = self.training_sample(output), self.surrogate(output)
        memos = (run.memo["tuning"] for run in reversed(self.runs) if "tuning" in run.memo)
        tunings: dict[str, Any] = next(memos, {})
        start = tunings.get(output, {})
        if start.get("surrogate") != surrogate.slug:
            start = {}
        # Trade-offs between objectives are measured on their own scales.
        objectives = [one.name for one in self.problem.objectives]
        traded = output in objectives and len(objectives) > 1
        if not traded and self.strategy.criterion.compresses_tails and surrogate == Kriging():
            return fit_compressed(surrogate, sample, start)
        return surrogate.fit_sample(sample, start)
