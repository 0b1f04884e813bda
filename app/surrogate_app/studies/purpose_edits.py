"""The edits that give a problem another purpose."""

from surrogate_app.studies.problem_edits import usual_features, with_role
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.purposes import Purpose
from surrogate_core.search.snapshot import Snapshot


def for_purpose(snapshot: Snapshot, purpose: Purpose) -> Problem:
    """Return the problem with this purpose, or as it is if that needs more from the user."""
    problem = snapshot.problem
    if purpose is problem.purpose or purpose in (Purpose.MATCH, Purpose.RISK):
        return problem
    role = "Minimise" if purpose is Purpose.OPTIMISE else "Output"
    name = (*problem.output_names, *problem.curves)[0]
    if name in problem.curves and purpose is Purpose.OPTIMISE:
        name = usual_features(name)[0]
    return with_role(snapshot, name, role, sole=True)
