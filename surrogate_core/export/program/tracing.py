"""Recording NumPy arithmetic as a program.

A `Value` stands for a number, or for a vector such as one entry for each run, that depends on one
design. NumPy's elementwise functions, `np.where` and `np.clip` record an instruction when they are
given one. So the code that transforms a live model's outputs also writes the exported program.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from surrogate_core.numerics import Array

# A `Value`, or a plain number or vector where nothing depends on the design.
Traced = Any

# The operand that leaves the other one as it is, and whether it may come first.
_NEUTRAL = {
    "add": (0, True), "subtract": (0, False), "multiply": (1, True), "divide": (1, False),
    "power": (1, False), "minimum": (np.inf, True), "maximum": (-np.inf, True),
    "logical_and": (1, True), "logical_or": (0, True),
}  # fmt: skip


class Instruction(NamedTuple):
    """`arguments` index earlier instructions. `size` is a vector's length, or 0 for a number.

    The operation is the name of a NumPy function, which acts on each entry, or one of these:

        input, number, vector    the design's value number `data`; the constant `data`
        total, least             the sum or the smallest of a vector's entries
        join                     its arguments, one after another
        solve                    M⁻¹v, from the rows of a lower triangle M and from v
        fit                      weighted least squares, from rows [terms, target] and weights
    """

    operation: str
    arguments: tuple[int, ...] = ()
    size: int = 0
    data: Any = None


class Program(NamedTuple):
    """Instructions, and the index of the one that gives each result."""

    instructions: list[Instruction]
    results: list[int]


class Recorder:
    """Collects instructions, and keeps only one of any that are the same.

    Without `has_matrices`, a language has no `join`, `solve` or `fit`, and cannot compare vectors.
    """

    def __init__(self, has_matrices: bool = True) -> None:
        self.has_matrices = has_matrices
        self.instructions: list[Instruction] = []
        self._known: dict[Any, int] = {}

    def inputs(self, count: int) -> list["Value"]:
        return [self._added(Instruction("input", data=j), j) for j in range(count)]

    def record(self, operation: str, arguments: Sequence[Traced], size: int) -> "Value":
        indices = tuple(self._value(argument).index for argument in arguments)
        return self._added(Instruction(operation, indices, size), None)

    def program(self, results: Sequence[Traced]) -> Program:
        """Return the instructions that these results need."""
        wanted = [self._value(result).index for result in results]
        needed = set(wanted)
        for index in reversed(range(len(self.instructions))):
            if index in needed:
                needed.update(self.instructions[index].arguments)
        moved = {old: new for new, old in enumerate(sorted(needed))}
        kept = [self.instructions[old] for old in moved]
        return Program(
            [item._replace(arguments=tuple(moved[old] for old in item.arguments)) for item in kept],
            [moved[index] for index in wanted],
        )

    def _value(self, given: Traced) -> "Value":
        if isinstance(given, Value):
            return given
        array = np.asarray(given, dtype=float)
        if array.ndim:
            return self._added(Instruction("vector", (), array.size, array), array.tobytes())
        return self._added(Instruction("number", data=float(array)), array.tobytes())

    def _added(self, instruction: Instruction, identity: Any) -> "Value":
        index = self._known.setdefault((*instruction[:3], identity), len(self.instructions))
        if index == len(self.instructions):
            self.instructions.append(instruction)
        return Value(self, index, instruction.size)


class Value(NDArrayOperatorsMixin):
    def __init__(self, recorder: Recorder, index: int, length: int) -> None:
        self.recorder, self.index, self.length = recorder, index, length

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any, **_: Any) -> Traced:
        if method != "__call__":
            return NotImplemented
        operation, size = function.__name__, max(map(length_of, arguments))
        if operation in _NEUTRAL:
            neutral, may_be_first = _NEUTRAL[operation]
            for kept, other in [arguments, arguments[::-1]][: 1 + may_be_first]:
                is_neutral = not isinstance(other, Value) and np.all(np.equal(other, neutral))
                if is_neutral and length_of(kept) == size:
                    return kept
        return self.recorder.record(operation, arguments, size)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Traced:
        if function is np.clip:
            return self.clip(*arguments[1:])
        if function is not np.where:
            return NotImplemented
        condition, chosen, otherwise = arguments
        if not isinstance(condition, Value):
            return chosen if condition else otherwise
        return self.recorder.record("where", arguments, max(map(length_of, arguments)))

    def __bool__(self) -> bool:
        raise TypeError("a program cannot branch on the design; use np.where")

    def __getitem__(self, index: tuple[()]) -> "Value":
        """Let `np.where(...)[()]`, which unwraps a plain number, pass."""
        if index != ():
            raise TypeError("a program cannot index a vector")
        return self

    def clip(self, low: Traced, high: Traced) -> Traced:
        value: Traced = self
        raised: Traced = value if low is None else np.maximum(value, low)
        return raised if high is None else np.minimum(raised, high)


def length_of(value: Traced) -> int:
    """Return a vector's length, or 0 for a number."""
    if isinstance(value, Value):
        return value.length
    return int(np.size(value)) if np.ndim(value) else 0


def total(vector: Traced) -> Traced:
    if isinstance(vector, Value):
        return vector.recorder.record("total", [vector], 0) if vector.length else vector
    return np.sum(vector)


def least(vector: Value) -> Traced:
    return vector.recorder.record("least", [vector], 0)


def joined(recorder: Recorder, parts: Sequence[Traced]) -> Traced:
    return recorder.record("join", parts, sum(length_of(part) or 1 for part in parts))


def solved(lower: Array, vector: Value) -> Traced:
    rows = lower[np.tril_indices(len(lower))]
    return vector.recorder.record("solve", [rows, vector], len(lower))


def fitted(rows: Array, targets: Array, weights: Value) -> Traced:
    """Return the p coefficients that best meet the weighted equations `rows` (n, p) = `targets`."""
    table = np.column_stack([rows, targets]).ravel()
    stored = joined(weights.recorder, [weights])
    return weights.recorder.record("fit", [table, stored], rows.shape[1])
