"""The curves of a study's runs: their fit, and what the user should know about them."""

from collections.abc import Sequence
from dataclasses import replace

from surrogate_core.base.errors import first_few
from surrogate_core.base.notes import Note, as_notes
from surrogate_core.models.curves.fit import CurveFit
from surrogate_core.models.curves.fitting import fit_curves
from surrogate_core.numerics import Array
from surrogate_core.problem.curves.flaws import flaw_notes
from surrogate_core.problem.curves.output import Curve
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.runs import Run, State
from surrogate_core.surrogates import Surrogate
from surrogate_core.surrogates.sample import design_groups


def usable_surrogate(surrogate: Surrogate | None) -> Surrogate | None:
    """Return the surrogate, or None if it needs derivatives or cheaper runs."""
    return None if surrogate and (surrogate.uses_gradients or surrogate.uses_cheaper) else surrogate


def fit_of_runs(
    output: Curve,
    runs: Sequence[Run],
    points: Array,
    surrogate: Surrogate | None,
    is_noisy: bool | None,
) -> CurveFit:
    """Fit the curve of runs that all have it."""
    curves, notes = {run.id: run.outputs[output.name] for run in runs}, []
    if surrogate is not None and usable_surrogate(surrogate) is None:
        notes.append(
            f"{surrogate.title} needs data that curves do not have, so {output.name} is modelled "
            "by Kriging, from the most accurate runs."
        )
        surrogate = None
    fit = fit_curves(points, list(curves.values()), output, surrogate, is_noisy=is_noisy)
    if (designs := design_groups(points).max() + 1) <= max(3, points.shape[1]):
        notes.append(f"The model is weak: it has only {designs} distinct runs to learn from.")
    return replace(fit, notes=(*notes, *flaw_notes(output, curves)))


def curve_notes(problem: Problem, runs: Sequence[Run], only: Run | None = None) -> list[Note]:
    """Return what is amiss in the curves and features of the done runs, or of `only` one."""
    done, notes = [run for run in runs if run.state == State.DONE], []
    for name, output in problem.curves.items():
        curves = {run.id: run.outputs[name] for run in done if name in run.outputs}
        notes += flaw_notes(output, curves, only.id if only else None)
    for name, feature in problem.features.items():
        lacking = [
            run.id
            for run in ([only] if only else done)
            if name not in run.outputs and run.outputs.keys() >= set(feature.curves)
        ]
        if lacking:
            notes.append(
                f"{feature.text} has no value in run{'s' * (len(lacking) > 1)} "
                f"{first_few(lacking, 6)}, as the curve does not get there. Such a run does not "
                "train its model, or count as meeting a limit on it."
            )
    return as_notes(notes, "data")
