"""Everything that a format writes: the formula tree, its programs, and the facts about it.

The programs are run here and compared with the live model, so that no wrong one is handed over.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate_core.base.caching import cached_property
from surrogate_core.base.errors import InputError, first_few
from surrogate_core.export.coded import coded_rows
from surrogate_core.export.program.nodes import UnwritableError
from surrogate_core.export.program.outputs import ErrorTrees, error_program, prediction_program
from surrogate_core.export.program.running import run_program
from surrogate_core.export.program.tracing import Program
from surrogate_core.export.sources import Rows, Source
from surrogate_core.export.variables import trial_rows, variables_of
from surrogate_core.numerics import Array
from surrogate_core.numerics.measures import rms
from surrogate_core.surrogates.formula import untransformed
from surrogate_core.surrogates.prediction import Prediction

# Point-run pairs in a block, which bounds an exported model's memory.
_BLOCK = 200_000
_TRIALS, _TEST_POINTS = 32, 5
# Of an output's spread: the agreement that is expected, and the gap that is more than rounding.
_AGREEMENT, _MOST_ROUNDING = 1e-6, 1e-2
# An error estimate holds a triangular matrix with a row for each run.
MOST_RUNS_WITH_ERRORS = 1500


@dataclass(frozen=True)
class Errors:
    """The program for the standard errors, if any output has one, and why others have none."""

    program: Program | None
    notes: list[str]


class Exported:
    """Some outputs of a study, or one model, under the `name` of its file."""

    def __init__(self, source: Source, name: str = "model") -> None:
        self.source, self.name, self.outputs = source, name, source.outputs

    @cached_property
    def variables(self) -> list[dict[str, Any]]:
        return variables_of(self.source)

    @cached_property
    def tree(self) -> dict[str, Any]:
        """The model, as `export.standalone` describes it."""
        source, outputs = self.source, self.outputs
        found: dict[str, Any] = {"outputs": outputs} if outputs[1:] else {"output": outputs[0]}
        found |= {"inputs": source.space.descriptions, "by_name": source.space.has_own_names}
        parts = [self._part(name) for name in source.measured_in(outputs)]
        formulas = source.formulas()
        return found | ({"measured": parts} | formulas if formulas or outputs[1:] else parts[0])

    @cached_property
    def about(self) -> dict[str, Any]:
        """The inputs, the outputs with their accuracy, further notes, and the test points."""
        source, problem = self.source, self.source.problem
        outputs = []
        for name, tolerance in zip(self.outputs, self._tolerances.tolist(), strict=True):
            unit = {"unit": problem.units[name]} if problem and problem.units.get(name) else {}
            outputs.append({"name": name, **unit, "tolerance": tolerance} | source.accuracy(name))
        notes = list(source.left_out)
        if limits := [limit.text for limit in problem.input_limits] if problem else []:
            notes.append(
                "The flag checks each input's own bounds, and not these limits on the inputs: "
                f"{'; '.join(limits)}."
            )
        kept = np.flatnonzero(np.isfinite(self._expected).all(axis=1))[:_TEST_POINTS]
        return {
            "inputs": self.variables,
            "outputs": outputs,
            "notes": notes,
            "test_inputs": [self._rows[row] for row in kept],
            "test_outputs": self._expected[kept].tolist(),
        }

    @property
    def coded_test_inputs(self) -> Array:
        return coded_rows(self.variables, self.about["test_inputs"])

    def program(self, has_matrices: bool = True) -> Program:
        """Return the program for the flag and the outputs. It may raise `UnwritableError`."""
        if (self._gaps > _MOST_ROUNDING * self._spreads + self._last_digits).any():
            raise UnwritableError("a model so nearly singular that rounding would change it")
        if has_matrices:
            return self._program
        return prediction_program(self.tree, self.variables, has_matrices)

    @cached_property
    def errors(self) -> Errors:
        source = self.source
        trees = {name: self._error_trees(name) for name in source.measured_in(self.outputs)}
        known = {name: found for name, found in trees.items() if found is not None}
        ingredients: dict[str, tuple[str, ...] | None] = {}
        for output, prediction in zip(self.outputs, self._predictions, strict=True):
            names = source.measured_in([output])
            has_error = prediction.std is not None and {*names} <= known.keys()
            ingredients[output] = names if has_error else None
        try:
            program = error_program(self.tree, self.variables, known, ingredients)
            if wrong := self._with_wrong_errors(program):
                ingredients |= dict.fromkeys(wrong)
                program = error_program(self.tree, self.variables, known, ingredients)
        except UnwritableError:
            ingredients = dict.fromkeys(ingredients)
        has_any = any(names is not None for names in ingredients.values())
        lacking = [output for output, names in ingredients.items() if names is None]
        return Errors(program if has_any else None, self._error_notes(lacking))

    def _part(self, name: str) -> dict[str, Any]:
        fit, adjustment = self.source.fit(name), self.source.adjustment(name)
        try:
            mean = untransformed(fit.predictor.formula(), fit.transform)
        except NotImplementedError:
            raise InputError(
                f"The model of {name!r} has no formula to export. Choose another surrogate."
            ) from None
        found = {
            "output": name,
            "block": max(64, _BLOCK // len(fit.predictor.sample)),
            "mean": mean,
        }
        if adjustment is None or (moves := adjustment.formula()) is None:
            return found
        scale = fit.transform
        ends = {"positive": scale.is_positive, "range": [scale.low, scale.high]}
        return found | {"adjustment": moves | ends}

    def _error_trees(self, name: str) -> ErrorTrees | None:
        fit, adjustment = self.source.fit(name), self.source.adjustment(name)
        if self._has_many_runs(name):
            return None
        if (variance := fit.predictor.reported_variance_formula()) is None:
            return None
        return ErrorTrees(fit, variance, {} if adjustment is None else adjustment.error_formula())

    def _has_many_runs(self, measured: str) -> bool:
        predictor = self.source.fit(measured).predictor
        runs = len(predictor.sample) + sum(map(len, predictor.sample.cheaper))
        return runs > MOST_RUNS_WITH_ERRORS and predictor.polynomial_order is None

    def _with_wrong_errors(self, program: Program) -> list[str]:
        found, wrong = run_program(program, coded_rows(self.variables, self._rows)), []
        for column, prediction in enumerate(self._predictions):
            if (std := prediction.std) is not None:
                slack = _MOST_ROUNDING * (std + 0.01 * self._spreads[column])
                agrees = (abs(found[:, column] - std) <= slack) | ~np.isfinite(std)
                wrong += [] if agrees.all() else [self.outputs[column]]
        return wrong

    def _error_notes(self, lacking: list[str]) -> list[str]:
        """Say why each of these outputs has no standard error."""
        by_reason: dict[str, list[str]] = {}
        for output in lacking:
            if self._predictions[self.outputs.index(output)].std is None:
                reason = "the surrogate has none. Kriging has one"
            elif any(map(self._has_many_runs, self.source.measured_in([output]))):
                reason = (
                    f"beyond {MOST_RUNS_WITH_ERRORS:,} runs it is too large to export. "
                    "`surrogate predict` gives it"
                )
            else:
                reason = "this model's cannot be exported. `surrogate predict` gives it"
            by_reason.setdefault(reason, []).append(repr(output))
        return [
            f"There is no error estimate for {first_few(names)}: {reason}."
            for reason, names in by_reason.items()
        ]

    @cached_property
    def _program(self) -> Program:
        return prediction_program(self.tree, self.variables, True)

    @cached_property
    def _rows(self) -> Rows:
        return trial_rows(self.source, self.variables, _TRIALS)

    @cached_property
    def _predictions(self) -> list[Prediction]:
        return [self.source.predict(name, self._rows) for name in self.outputs]

    @cached_property
    def _expected(self) -> Array:
        return np.column_stack([prediction.mean for prediction in self._predictions])

    @cached_property
    def _spreads(self) -> Array:
        finite = (column[np.isfinite(column)] for column in self._expected.T)
        return np.array([rms(values - values.mean()) if len(values) else 0.0 for values in finite])

    @cached_property
    def _last_digits(self) -> Array:
        return 1e-12 * np.nan_to_num(abs(self._expected), posinf=0.0).max(axis=0) + 1e-300

    @cached_property
    def _gaps(self) -> Array:
        """How far plain double precision leaves each output from the live model."""
        found = run_program(self._program, coded_rows(self.variables, self._rows))[:, 1:]
        is_defined = np.isfinite(self._expected)
        gaps = abs(np.subtract(found, self._expected, out=np.zeros(found.shape), where=is_defined))
        return np.nan_to_num(gaps, nan=np.inf, posinf=np.inf).max(axis=0)

    @property
    def _tolerances(self) -> Array:
        try:
            rounding = np.minimum(10 * self._gaps, _MOST_ROUNDING * self._spreads)
        except UnwritableError:
            rounding = 0 * self._spreads
        needed = np.maximum(_AGREEMENT * self._spreads, rounding) + self._last_digits
        return np.array([float(f"{tolerance:.2g}") for tolerance in needed])
