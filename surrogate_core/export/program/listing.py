"""Spelling a program in a language with infix arithmetic."""

from abc import ABC, abstractmethod
from collections import Counter
from typing import ClassVar, NamedTuple

from surrogate_core.export.program.nodes import UnwritableError
from surrogate_core.export.program.tracing import Instruction, Program

# How tightly a piece of text binds. A name, a call or a bracket binds tightest.
LOOSE, SUM, PRODUCT, POWER, ATOM = range(5)
# These take a whole vector, where other operations take one entry at a time.
ON_WHOLE_VECTORS = ("total", "least", "join", "solve", "fit")


class Spelling(NamedTuple):
    """An argument that binds less tightly than its entry in `needs` is put in brackets."""

    template: str
    binds: int = ATOM
    needs: tuple[int, ...] = (LOOSE, LOOSE, LOOSE)


def calls(**names: str) -> dict[str, Spelling]:
    """Return the spelling of functions of one argument."""
    return {operation: Spelling(name + "({0})") for operation, name in names.items()}


def arithmetic(times: str, over: str, space: str = " ") -> dict[str, Spelling]:
    """Return the four operations and the minus sign, with brackets that keep their order."""
    signs = {"add": ("+", SUM), "subtract": ("-", SUM)}
    signs |= {"multiply": (times, PRODUCT), "divide": (over, PRODUCT)}
    found = {
        operation: Spelling(space.join(["{0}", sign, "{1}"]), binds, (binds, binds + 1))
        for operation, (sign, binds) in signs.items()
    }
    return found | {"negative": Spelling("-{0}", LOOSE, (ATOM,)), "positive": Spelling("({0})")}


def relations(space: str = " ", **signs: str) -> dict[str, Spelling]:
    """Return the spelling of comparisons, and of any other operators that bind loosely."""
    signs = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="} | signs
    return {
        operation: Spelling(space.join(["{0}", sign, "{1}"]), LOOSE, (SUM, SUM))
        for operation, sign in signs.items()
    }


class Listing(ABC):
    """The text of each instruction. One that is used twice, or is long, is stored under a name."""

    spellings: ClassVar[dict[str, Spelling]]
    longest: ClassVar[int] = 44

    def __init__(self, program: Program) -> None:
        self.instructions = program.instructions
        self.texts: list[str] = []
        self._binds: list[int] = []
        uses: Counter[int] = Counter(program.results)
        for instruction in self.instructions:
            uses.update(instruction.arguments)
            # A number that meets a vector is worked out once, and not once for each entry.
            if instruction.size:
                uses.update(at for at in instruction.arguments if not self.instructions[at].size)
        for index, instruction in enumerate(self.instructions):
            text, binds = self._spelt(index, instruction)
            is_worth_a_name = uses[index] > 1 or len(text) > self.longest
            is_plain = instruction.arguments and instruction.operation in self.spellings
            if is_plain and is_worth_a_name and (name := self.store(index, text)):
                text, binds = name, ATOM
            self.texts.append(text)
            self._binds.append(binds)
        self.results = [self.texts[index] for index in program.results]

    @abstractmethod
    def store(self, index: int, text: str) -> str | None:
        """Keep an instruction's value, and return its name, or None if it cannot be kept."""

    @abstractmethod
    def number(self, value: float) -> str: ...

    @abstractmethod
    def special(self, index: int, instruction: Instruction) -> str:
        """Return the name of an input, of a constant vector, or of what has no spelling."""

    def _spelt(self, index: int, instruction: Instruction) -> tuple[str, int]:
        operation = instruction.operation
        if operation == "number":
            text = self.number(instruction.data)
            return text, LOOSE if text.startswith("-") else ATOM
        if operation in self.spellings:
            template, binds, needs = self.spellings[operation]
            texts = [
                self.texts[at] if self._binds[at] >= need else f"({self.texts[at]})"
                for at, need in zip(instruction.arguments, needs, strict=False)
            ]
            return template.format(*texts), binds
        if operation not in ("input", "vector", *ON_WHOLE_VECTORS):
            raise UnwritableError(f"the function {operation}")
        return self.special(index, instruction), ATOM
