"""The interface of a file format for exported models."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from surrogate_core.base.component import Component, setting
from surrogate_core.base.errors import InputError
from surrogate_core.export.exported import Errors, Exported
from surrogate_core.export.program.nodes import UnwritableError
from surrogate_core.export.wording import identifier


@dataclass(frozen=True)
class File:
    """A file's content, and what its user should be told of it."""

    content: bytes
    notes: Sequence[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Format(Component, ABC):
    suffix: ClassVar[str]
    # How a file is used, with {name} for its stem.
    usage: ClassVar[str]
    # Whether it takes a category that has words as the number of its choice.
    numbers_choices: ClassVar[bool] = False
    # Names that a file of this format cannot have, as its language gives them another meaning.
    reserved: ClassVar[frozenset[str]] = frozenset()
    # The formats to name when this one cannot hold a model, though its arithmetic is known.
    alternatives: ClassVar[str] = "C, MATLAB or Python"

    @abstractmethod
    def write(self, exported: Exported) -> File:
        """Return the file. It may raise `UnwritableError`."""

    def file_stem(self, title: str) -> str:
        """Return a name like `title` that the format's programs can load a file by."""
        name = identifier(title)
        return f"{name}_model" if name in self.reserved else name

    def check_stem(self, stem: str) -> None:
        """Raise an error if a file of this name could not be used."""

    def file(self, exported: Exported) -> File:
        """Return the file, or refuse with the name of a format that can hold the model."""
        self.check_stem(exported.name)
        try:
            return self.write(exported)
        except UnwritableError as error:
            raise InputError(
                f"The {self.title} format cannot hold {error}. Export it as "
                f"{self.alternatives if _has_program(exported) else 'Python or JSON'}."
            ) from None


@dataclass(frozen=True, kw_only=True)
class FormatWithErrors(Format, ABC):
    errors: bool = setting(
        True, "Include the error estimate, whose size grows with the square of the runs."
    )

    def errors_of(self, exported: Exported) -> Errors:
        return exported.errors if self.errors else Errors(None, [])


def _has_program(exported: Exported) -> bool:
    try:
        exported.program()
    except UnwritableError:
        return False
    return True
