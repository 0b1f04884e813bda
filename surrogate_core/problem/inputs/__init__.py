"""The kinds of input that a design has."""

from surrogate_core.problem.inputs.base import Input
from surrogate_core.problem.inputs.category import Category
from surrogate_core.problem.inputs.descriptor import Descriptor
from surrogate_core.problem.inputs.fixed import Fixed
from surrogate_core.problem.inputs.numbers import Integer, Numeric, Real, Sizes
from surrogate_core.problem.inputs.recorded import Block, Measured
from surrogate_core.problem.inputs.uncertain import Uncertain

INPUT_KINDS: list[type[Input]] = [Real, Integer, Sizes, Category, Fixed]
INPUT_KINDS += [Measured, Block, Descriptor]
INPUT_KINDS += [Uncertain]

__all__ = [
    "INPUT_KINDS", "Block", "Category", "Descriptor", "Fixed", "Input", "Integer", "Measured",
    "Numeric", "Real", "Sizes", "Uncertain",
]  # fmt: skip
