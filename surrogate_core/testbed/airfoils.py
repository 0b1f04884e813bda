"""The airfoil problems of Tenne (2017): the greatest lift over drag, by XFOIL."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from surrogate_core.evaluators import RunFailed
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.objectives import Maximize
from surrogate_core.testbed import airfoil_shapes as shapes
from surrogate_core.testbed import airfoil_xfoil as xfoil
from surrogate_core.testbed.base import Example


def analyse(design: Mapping[str, Any], angle: float) -> dict[str, float]:
    upper, lower = shapes.surfaces(design)
    thickness = upper - lower
    if thickness[1:-1].min() <= 0:
        raise RunFailed("The upper and lower surfaces cross.")
    lift, drag = xfoil.lift_and_drag(shapes.outline(design), angle)
    return {
        "lift_to_drag": lift / drag,
        "lift": lift,
        "drag": drag,
        "thickness": float(thickness.max()),
    }


def parsec(angle: float = 5, least_thickness: float | None = None) -> Example:
    """The angle of attack is in degrees, and the thickness a fraction of the chord."""
    problem = Problem(
        shapes.PARSEC_INPUTS,
        [Maximize("lift_to_drag")],
        ["lower_angle >= upper_angle", *_thickness_limit(least_thickness)],
        units={"upper_angle": "°", "lower_angle": "°"},
    )
    return _example("parsec", "PARSEC airfoil", problem, angle)


def hicks_henne(angle: float = 20, least_thickness: float | None = None) -> Example:
    """The angle of attack is in degrees, and the thickness a fraction of the chord."""
    limits = _thickness_limit(least_thickness)
    problem = Problem(shapes.HICKS_HENNE_INPUTS, [Maximize("lift_to_drag")], limits)
    return _example("hicks-henne", "Hicks–Henne airfoil", problem, angle)


def _thickness_limit(least: float | None) -> list[str]:
    return [] if least is None else [f"thickness >= {least:g}"]


def _example(slug: str, title: str, problem: Problem, angle: float) -> Example:
    summary = (
        f"Lift over drag at {angle:g}°, in {len(problem.inputs)} shape inputs. "
        "Real XFOIL, which often fails to converge."
    )
    solver = partial(analyse, angle=angle)
    return Example(slug, title, summary, problem, solver=solver, unavailable=xfoil.unavailable)


AIRFOILS = {"parsec": parsec, "hicks-henne": hicks_henne}
AIRFOIL_EXAMPLES = tuple(make() for make in AIRFOILS.values())
