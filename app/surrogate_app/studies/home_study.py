"""Finding the study from which an uploaded sheet of runs was downloaded."""

from contextlib import suppress

from surrogate_app.studies.entries import Entry
from surrogate_app.studies.library import Library
from surrogate_core.base.errors import InputError
from surrogate_core.base.progress import checkpoint
from surrogate_core.study import Study
from surrogate_core.study.importing import preview_merge
from surrogate_core.tables import Table
from surrogate_core.tables.roles.curves.folding import has_results_for

_MOST_STUDIES = 50
_MOST_ROWS = 20_000


def find_home_study(library: Library, table: Table, shown: Study, score: int) -> Entry | None:
    """Return the user's study that recognises the most rows, if that is more than `score`.

    `score` is that of the `shown` study, which is not searched again.
    """
    if score >= len(table) or len(table) > _MOST_ROWS:
        return None
    home = None
    for entry in list(library.entries().values())[:_MOST_STUDIES]:
        checkpoint()
        # A study that is damaged, or is about something else, is no match.
        with suppress(InputError):
            if entry.path != shown.path:
                study = Study.open(entry.path, read_only=True)
                if has_results_for(table, study.problem):
                    recognised = preview_merge(study, table).recognised
                    home, score = (entry, recognised) if recognised > score else (home, score)
    return home
