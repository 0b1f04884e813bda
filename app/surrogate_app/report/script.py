"""A study as a Python script. The user's text enters it only as literals, through `repr`."""

import re
from collections.abc import Iterable
from dataclasses import MISSING, fields
from importlib.metadata import version
from pprint import pformat
from typing import Any

from surrogate_core.problem.runs import Run, State
from surrogate_core.search.snapshot import Snapshot

_SCRIPT = '''\
"""Repeats an analysis made with Surrogate Explorer {version}. It needs no other file."""

{imports}import surrogate_core as sc
from surrogate_core.analysis.responses import Response
from surrogate_core.analysis.sensitivity import sobol_indices
from surrogate_core.analysis.validation import cross_validate

problem = sc.Problem(
{problem}
)
strategy = sc.Strategy(
{strategy}
)
runs = [
{runs}
]
# What the search noted when it chose a run. With these, it goes on exactly as it would have.
memos = {memos}
candidates = {candidates}

study = sc.Study(problem, seed={seed}, budget={budget}, candidates=candidates, strategy=strategy)
with study.change("Load the runs"):
    for run in runs:
        study.add(**run)
    for run_id, memo in memos.items():
        study.edit(run_id, memo=memo)

snapshot = study.snapshot()
for output in problem.measured_names:
    print(f"Model of {{output}}")
    try:
        model, sample = snapshot.model(output), snapshot.sample(output)
        checked = cross_validate(snapshot.surrogate(output), sample, transform=model.transform)
        print(" ", checked.verdict)
        indices = sobol_indices(Response.of(snapshot, output))
        for name, total in zip(indices.inputs, indices.total):
            print(f"  total Sobol index of {{name}}: {{total:.3f}}")
    except sc.InputError as error:
        print(" ", error)

for run in study.best():
    print("Best:", run.id, run.inputs, run.outputs)

try:
    for run in study.ask(4):
        print("Next:", run.inputs)
except sc.InputError as error:
    print(error)
'''


def script_of(snapshot: Snapshot) -> str:
    problem = snapshot.problem
    settings = {name: value for name, value in vars(problem).items() if name in _given(problem)}
    parts = {
        "problem": _lines(f"{name}={_literal(value)}" for name, value in settings.items()),
        "strategy": _lines(f"{role}={one!r}" for role, one in snapshot.strategy.to_json().items()),
        "runs": _lines(repr(_arguments(run)) for run in snapshot.runs),
        "memos": pformat({run.id: _plain(run.memo) for run in snapshot.runs if run.memo}, width=99),
        "candidates": pformat(snapshot.candidates and list(snapshot.candidates), sort_dicts=False),
    }
    infinite = re.search(r"\b(inf|nan)\b", " ".join(parts.values()))
    return _SCRIPT.format(
        version=version("surrogate-explorer"),
        imports="from math import inf, nan\n\n" if infinite else "",
        seed=snapshot.seed,
        budget=snapshot.budget,
        **parts,
    )


def _lines(items: Iterable[str], indent: str = "    ") -> str:
    return "\n".join(f"{indent}{item}," for item in items)


def _given(instance: Any) -> list[str]:
    """The fields of a dataclass that differ from their defaults."""
    defaults = {
        one.name: one.default if one.default_factory is MISSING else one.default_factory()
        for one in fields(instance)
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


def _plain(memo: dict[str, Any]) -> dict[str, Any]:
    return {key: value.value if isinstance(value, State) else value for key, value in memo.items()}


def _arguments(run: Run) -> dict[str, Any]:
    """Those of `Study.add`."""
    optional = ("outputs", "gradients", "hessians", "fidelity", "failure")
    known = {name: value for name, value in run.to_json().items() if name in optional}
    return {"run_id": run.id, "state": run.state.value, "inputs": run.inputs} | known
