"""`surrogate plan`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from surrogate_app.cli.options import InputOptions, Limits, PlanSlug, Seed, method
from surrogate_app.cli.printing import print_csv, print_notes
from surrogate_app.cli.reading import Reading
from surrogate_core.base.errors import InputError, check_keywords

if TYPE_CHECKING:
    from surrogate_core.problem.inputs import Input

_DEFAULT_PLAN = "maximin-lhs"


def plan(
    ranges: InputOptions,
    count: Annotated[int, Option("-n", "--count", help="How many runs.")] = 20,
    plan: PlanSlug = _DEFAULT_PLAN,
    corners: Annotated[bool, Option("--corners", help="Include the corners.")] = False,
    stencil: Annotated[bool, Option("--stencil", help="Include gradient stencils.")] = False,
    limit: Limits = None,
    extend: Annotated[
        Path | None, Option(metavar="TABLE", help="Fill the gaps between these runs.")
    ] = None,
    candidates: Annotated[
        Path | None,
        Option(metavar="TABLE", help="Pick the best-spread of these, such as cheap runs."),
    ] = None,
    seed: Seed = 0,
) -> None:
    """Lay out a sampling plan, as CSV."""
    from surrogate_core.problem.definition import Minimize, Problem
    from surrogate_core.sampling import PLANS, plan_runs, plan_subset

    if candidates and (corners or stencil or plan != _DEFAULT_PLAN):
        raise InputError("--candidates follows no pattern. Leave out --plan, --corners, --stencil.")
    extras = {"corners": corners, "stencil": stencil}
    sampler = PLANS.resolve(method(plan) | {name: True for name in extras if extras[name]})
    inputs = _inputs(ranges)
    # A problem needs an objective, though a plan never looks at it.
    unused = Minimize("".join(item.name for item in inputs) + " result")
    problem = Problem(inputs, [unused], limit or ())
    for name in problem.measured_names[1:]:
        problem.input(name)
    existing = Reading().designs(extend, problem) if extend else []
    if candidates:
        pool = Reading().designs(candidates, problem)
        planned = plan_subset(problem, pool, count, seed, existing)
    else:
        planned = plan_runs(problem, sampler, count, seed, existing)
    print_notes(planned.notes)
    print_csv(problem.input_names, [list(design.values()) for design in planned.designs])


def _inputs(options: InputOptions) -> list["Input"]:
    from surrogate_core.problem.inputs import Integer, Real

    bounds, kinds, steps = options.ranges(), options.kinds(), options.steps()
    for name in (name for name in bounds if re.search("=.*:", name)):
        raise InputError(f"Cannot read --bounds {name}=…. Give --bounds once for each input.")
    check_keywords("input with --bounds called", [*kinds, *steps], bounds)
    inputs: list[Input] = []
    for name, (low, high) in bounds.items():
        match kinds.get(name, "real"):
            case "integer" if name not in steps:
                inputs.append(Integer(name, low, high))  # type: ignore[arg-type]
            case "real" | "log" | "integer" as kind:
                inputs.append(Real(name, low, high, kind == "log", step=steps.get(name)))
            case kind:
                raise InputError(
                    f"With --bounds, {name!r} can be real, integer or log, not {kind!r}. "
                    "For a category, use --choices."
                )
    inputs += options.listed()
    if not inputs:
        raise InputError("Give each input with --bounds x=0:1, --sizes or --choices.")
    return inputs
