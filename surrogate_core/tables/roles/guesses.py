"""A guess at a column's role, with its reason and its rivals."""

from dataclasses import dataclass

from surrogate_core.tables.roles.bookkeeping import Role

# The roles that a user can give a column, and how a sentence names each.
ANSWERS = {
    Role.INPUT: "an input",
    Role.RESULT: "a result",
    Role.MEASURED: "a measured condition",
    Role.BLOCK: "a block",
    Role.IGNORED: "not used",
}
_PHRASES = ANSWERS | {
    Role.OUTPUT: "a result",
    Role.ID: "an ID",
    Role.LABEL: "a label",
    Role.FLAG: "a flag",
    Role.COPY: "a coded copy",
    Role.DESCRIPTOR: "a descriptor",
    Role.ERROR: "a standard error",
}


@dataclass(frozen=True)
class Guess:
    """`rivals` are the other roles that the evidence allows. A guess with rivals is a doubt."""

    role: Role
    reason: str
    rivals: tuple[Role, ...] = ()


Guesses = dict[str, Guess]
Roles = dict[str, Role]


@dataclass(frozen=True)
class Doubt:
    """A column whose role the data do not settle.

    Attributes
    ----------
    column : str
    role : str
        The role that it has been given for now.
    reason : str
        What the data show.
    answers : tuple of str
        The roles to choose from. The first keeps things as they are.
    """

    column: str
    role: str
    reason: str
    answers: tuple[str, ...]

    def __post_init__(self) -> None:
        answers = tuple(str(Role(answer)) for answer in self.answers)
        if len(answers) < 2:
            raise ValueError("a doubt needs two answers")
        vars(self).update(role=str(Role(self.role)), answers=answers)

    @classmethod
    def of(cls, column: str, guess: Guess) -> "Doubt":
        keeps = guess.role if guess.role in (*ANSWERS, Role.DESCRIPTOR) else Role.IGNORED
        return cls(column, guess.role, guess.reason, (keeps, *guess.rivals))

    @property
    def sentence(self) -> str:
        joint = ", but" if self.role == Role.INPUT else ", as"
        return f"{self.column!r} is taken as {phrase(self.role)}{joint} {self.reason}."


def phrase(role: str) -> str:
    """Return a role as it stands in a sentence, such as "an input"."""
    return _PHRASES.get(Role(role), str(role))
