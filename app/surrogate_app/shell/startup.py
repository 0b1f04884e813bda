"""What is done once, before a server answers its first request, however it was started."""

import logging
from functools import cache

from surrogate_app.serving.accounts import password_file
from surrogate_app.studies.backup.restoring import resume_from_data_folder
from surrogate_app.studies.backup.served import record_served
from surrogate_core.base.errors import InputError

_log = logging.getLogger(__name__)


@cache
def prepare_data_folder() -> None:
    """Record what is served, for backups, and resume the solvers of a backup that is served."""
    try:
        for solver in record_served(password_file()):
            resume_from_data_folder(solver)
    except (InputError, OSError) as error:
        _log.warning("Backups may need --problem and --passwords, as this failed: %s", error)
