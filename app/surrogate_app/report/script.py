"""A study as a Python script. The user's text enters it only as literals, through `repr`."""

import re
from collections.abc import Iterable
from dataclasses import MISSING, fields
from importlib.metadata import version
from pprint import pformat
from typing import Any

from surrogate_core.problem.curves.values import curves_in
from surrogate_core.problem.runs import Run, State
from surrogate_core.search.snapshot import Snapshot

_ADDED = ("outputs", "gradients", "hessians", "fidelity", "failure", "censored", "errors", "extras")
_SCRIPT = '''\
"""Repeats an analysis made with Surrogate Explorer {version}. It needs no other file."""

{imports}import surrogate_core as sc

problem = sc.Problem(
{problem}
)
strategy = sc.Strategy(
{strategy}
)
runs = [
{runs}
]
# The runs' other fields, such as their forecasts. With these, the search goes on as it would have.
details = {details}
candidates = {candidates}

study = sc.Study(problem, seed={seed}, budget={budget}, candidates=candidates, strategy=strategy)
{aims}\
with study.change("Load the runs"):
    for run in runs:
        study.add(**run)
    for run_id, fields in details.items():
        study.edit(run_id, **fields)

for output in problem.output_names:
    print(f"Model of {{output}}")
    try:
        print(" ", study.accuracy(output).verdict)
        indices = sc.sobol_indices(sc.Response.of(study.snapshot(), output))
        for name, total in zip(indices.inputs, indices.total):
            print(f"  total Sobol index of {{name}}: {{total:.3f}}")
    except sc.InputError as error:
        print(" ", error)

for curve in problem.curves:
    print(f"Model of {{curve}}")
    try:
        print(" ", study.accuracy(curve).verdict)
        print(" ", sc.curve_sensitivity(study.snapshot(), curve).summary)
    except sc.InputError as error:
        print(" ", error)

for run in study.best():
    print("Best:", run.id, run.inputs, run.outputs)

if problem.matches:
    try:
        print(study.calibration())
    except sc.InputError as error:
        print(error)

# The next runs are the pending ones. Only a study that has none is asked for more.
pending = [run for run in study.runs if run.state == "pending"]
try:
    for run in pending or study.ask(4):
        print("Next:", run.inputs)
except sc.InputError as error:
    print(error)
'''


def script_of(snapshot: Snapshot) -> str:
    problem = snapshot.problem
    settings = {name: value for name, value in vars(problem).items() if name in _given(problem)}
    details = {run.id: _details(run) for run in snapshot.runs}
    parts = {
        "problem": _lines(f"{name}={_literal(value)}" for name, value in settings.items()),
        "strategy": _lines(
            f"{role}={method!r}" for role, method in snapshot.strategy.to_json().items()
        ),
        "runs": _lines(repr(_arguments(run)) for run in snapshot.runs),
        "details": pformat(
            {key: run for key, run in details.items() if run}, width=99, sort_dicts=False
        ),
        "candidates": pformat(snapshot.candidates and list(snapshot.candidates), sort_dicts=False),
    }
    aims = {"cost_budget": snapshot.cost_budget, "target_error": snapshot.target_error}
    infinite = re.search(r"\b(inf|nan)\b", " ".join(parts.values()))
    return _SCRIPT.format(
        version=version("surrogate-explorer"),
        imports="from math import inf, nan\n\n" if infinite else "",
        seed=snapshot.seed,
        budget=snapshot.budget,
        aims="".join(f"study.configure({key}={value!r})\n" for key, value in aims.items() if value),
        **parts,
    )


def _lines(items: Iterable[str], indent: str = "    ") -> str:
    return "\n".join(f"{indent}{item}," for item in items)


def _given(instance: Any) -> list[str]:
    """Return the fields of a dataclass that differ from their defaults."""
    defaults = {
        field.name: field.default if field.default_factory is MISSING else field.default_factory()
        for field in fields(instance)
    }
    return [name for name, default in defaults.items() if getattr(instance, name) != default]


def _literal(value: Any) -> str:
    if not isinstance(value, tuple) or all(isinstance(item, str) for item in value):
        return repr(value)
    return f"[\n{_lines(map(_call, value), ' ' * 8)}\n    ]"


def _call(item: Any) -> str:
    if isinstance(item, str):
        return repr(item)
    arguments = ", ".join(f"{name}={getattr(item, name)!r}" for name in _given(item))
    return f"sc.{type(item).__name__}({arguments})"


def _arguments(run: Run) -> dict[str, Any]:
    """Return the run's arguments of `Study.add`."""
    known = {name: value for name, value in run.to_json().items() if name in _ADDED}
    if curves := curves_in(run.outputs):
        points = {name: (x.tolist(), y.tolist()) for name, (x, y) in curves.items()}
        known["outputs"] = known.get("outputs", {}) | points
    return {"run_id": run.id, "state": run.state.value, "inputs": run.inputs} | known


def _details(run: Run) -> dict[str, Any]:
    """Return the run's other fields, for `Study.edit`. A solver's log is left out."""
    return {
        name: value.value if isinstance(value, State) else value
        for name, value in run.to_json().items()
        if name not in (*_ADDED, "id", "state", "inputs", "log", "curves")
    }
