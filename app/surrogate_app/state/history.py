"""Undo and Redo for one browser tab, which reach only the changes made in that tab."""

import uuid
from contextlib import AbstractContextManager

import param

from surrogate_core.study import Study
from surrogate_core.study.history.authors import acting_as

# Without a login, nobody's name is known.
ANONYMOUS = "a dashboard user"


class TabHistory(param.Parameterized):
    """Signs a tab's changes. What can be undone is read from the study, so it outlives a reload."""

    tab = param.String(doc="Names the browser tab. After a reload the browser restores it.")
    reversing = param.Event(doc="Undo or Redo has been pressed.")

    def __init__(self, user: str) -> None:
        super().__init__(tab=uuid.uuid4().hex)
        self._user = user

    @property
    def source(self) -> str:
        """The browser chooses `tab`, so the user's name keeps it from naming another's changes."""
        return f"{self.tab}:{self._user}"

    def editing(self) -> AbstractContextManager[None]:
        """Sign the changes in a block as this tab's."""
        return acting_as(self._user or ANONYMOUS, self.source)

    def starting(self) -> AbstractContextManager[None]:
        """Sign the changes that make a study's starting state, at which Undo stops."""
        return acting_as(self._user or ANONYMOUS)

    def preview(self, study: Study) -> tuple[str, str]:
        """Return what Undo and Redo would do, in words. Each is empty if there is nothing."""
        with self.editing():
            undo, redo = study.next_reversal(), study.next_reversal(redo=True)
        return undo.description if undo else "", redo.description if redo else ""


def reverse(study: Study, *, redo: bool) -> str | None:
    """Undo or redo in a block signed by `TabHistory.editing`. Returns what was done, or None."""
    if study.next_reversal(redo=redo) is None:
        # A study that is only shared with this user has none of their changes either.
        return None
    return study.redo() if redo else study.undo_own()
