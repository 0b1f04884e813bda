"""A change in words, such as "Run 3: mass 103 to 333"."""

from collections.abc import Iterator, Mapping
from typing import Any

from surrogate_core.base.errors import first_few
from surrogate_core.models.calibration.comparison import match_labels
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.runs import Run
from surrogate_core.study.file.log import Patch

_MOST_RUNS = 3
_MOST_PARTS = 4
_LONGEST_VALUE = 40

Cells = Mapping[str, Any]


def describe(old: Patch, new: Patch, *, backwards: bool = False) -> str:
    """Return what differs between two patches of the same settings and runs."""
    to = "back to" if backwards else "to"
    changed = [key for key in old.settings if old.settings[key] != new.settings[key]]
    sentences = [
        sentence
        for key in changed
        for sentence in _setting(key, old.settings[key], new.settings[key], to)
    ]
    # A change of the problem re-sorts every run's values, which is no news of its own.
    sentences += _runs(old, new, to, briefly="problem" in changed)
    return first_few(sentences, _MOST_PARTS, "; ")


def name_runs(ids: list[int]) -> str:
    ids = sorted(ids)
    if len(ids) > 2 and ids[-1] - ids[0] == len(ids) - 1:
        return f"Runs {ids[0]} to {ids[-1]}"
    return f"Run{'s' * (len(ids) > 1)} {first_few(ids, 6)}"


def _runs(old: Patch, new: Patch, to: str, *, briefly: bool) -> Iterator[str]:
    added: list[int] = []
    removed: list[int] = []
    edited = {}
    for run_id, before in old.runs.items():
        after = new.runs[run_id]
        if before and after:
            edited[run_id] = before, after
        elif before or after:
            (added if after else removed).append(run_id)
    if added:
        yield f"{name_runs(added)} added"
    if removed:
        yield f"{name_runs(removed)} removed"
    moves = {(before.state, after.state) for before, after in edited.values()}
    if len(edited) <= _MOST_RUNS and not briefly:
        for run_id, (before, after) in sorted(edited.items()):
            yield f"Run {run_id}: {_run_differences(before, after, to)}"
    elif len(moves) == 1 and len(set(move := moves.pop())) == 2:
        yield f"{name_runs(list(edited))}: {move[0]} {to} {move[1]}"
    elif edited and not briefly:
        yield f"{name_runs(list(edited))} changed"


def _run_differences(before: Run, after: Run, to: str) -> str:
    parts = [f"{before.state} {to} {after.state}"] * (before.state != after.state)
    parts += _differences(_run_cells(before), _run_cells(after), to)
    if after.failure and after.failure != before.failure:
        parts.append(f"reason “{_text(after.failure)}”")
    return first_few(parts, _MOST_PARTS) or "details changed"


def _run_cells(run: Run) -> Cells:
    bounds = {name: f"{side} {_text(run.outputs.get(name))}" for name, side in run.censored.items()}
    errors = {f"standard error of {name}": size for name, size in run.errors.items()}
    level = "most accurate" if run.fidelity is None else run.fidelity
    marks = {"fidelity": level, "baseline": run.is_baseline}
    return marks | run.inputs | run.outputs | bounds | errors | run.extras


def _setting(key: str, before: Any, after: Any, to: str) -> list[str]:
    if key == "problem":
        found = list(_problem(Problem.from_json(before), Problem.from_json(after), to))
    elif key == "strategy":
        found = [
            sentence
            for role in before | after
            for sentence in _method(role.replace("_", " "), before.get(role), after.get(role), to)
        ]
    elif key == "candidates":
        old, new = (f"{len(listed)} designs" if listed else None for listed in (before, after))
        found = _method(key, old, new, to)
    else:
        found = _method(key.replace("_", " "), before, after, to)
    return found or [f"{key.capitalize()} changed"]


def _method(role: str, before: Any, after: Any, to: str) -> list[str]:
    old, new = (part["slug"] if isinstance(part, dict) else part for part in (before, after))
    if old != new:
        return [f"{role.capitalize()}: {_move(old, new, to, 'none')}"]
    parts = _differences(before, after, to, "default") if isinstance(after, dict) else []
    return [f"{role.capitalize()}: {first_few(parts, _MOST_PARTS)}"] if parts else []


def _problem(before: Problem, after: Problem, to: str) -> Iterator[str]:
    old, new = _problem_parts(before), _problem_parts(after)
    for name in old | new:
        if name not in new or name not in old:
            yield f"{name} {'added' if name in new else 'removed'}"
        elif old[name].get("kind") != new[name].get("kind"):
            yield f"{name}: {old[name]['kind']} {to} {new[name]['kind']}"
        elif parts := _differences(old[name], new[name], to, "none"):
            yield f"{name}: {first_few(parts, _MOST_PARTS)}"


def _problem_parts(problem: Problem) -> dict[str, Cells]:
    named: dict[str, Any] = {
        "Input": problem.inputs,
        "Objective": problem.objectives,
        "Level": problem.fidelities,
        "Output": [item for item in problem.outputs if not isinstance(item, str)],
    }
    parts: dict[str, Cells] = {
        f"{title} {item.name}": {"kind": type(item).__name__.lower()} | vars(item)
        for title, items in named.items()
        for item in items
    }
    parts |= {
        f"Measurement of {label}": {"values": len(match.measured), "sum": sum(match.measured)}
        | {"noise": "for each value" if isinstance(match.noise, tuple) else match.noise}
        for label, match in zip(match_labels(problem.matches), problem.matches, strict=True)
    }
    parts |= {
        f"Output {item}": {"kind": "output"} for item in problem.outputs if isinstance(item, str)
    }
    parts |= {f"Limit {limit}": {} for limit in problem.limits}
    parts |= {f"Computed {name}": {"formula": text} for name, text in problem.computed.items()}
    pairs = problem.correlations.items()
    parts |= {f"Correlation of {a} and {b}": {"value": value} for (a, b), value in pairs}
    parts |= {} if problem.runs_beyond_bounds else {"Limit on runs, to the bounds": {}}
    return parts | {"Units": problem.units}


def _differences(before: Cells, after: Cells, to: str, absent: str = "blank") -> list[str]:
    pairs = {name: (before.get(name), after.get(name)) for name in {**before, **after}}
    return [
        f"{name} {_move(old, new, to, absent)}"
        for name, (old, new) in pairs.items()
        # Comparing the text as well makes NaN equal to NaN.
        if old != new and repr(old) != repr(new)
    ]


def _move(old: Any, new: Any, to: str, absent: str) -> str:
    texts = [absent if value is None else _text(value) for value in (old, new)]
    if texts[0] == texts[1] and isinstance(old, float):
        texts = [repr(old), repr(new)]
    return f"{texts[0]} {to} {texts[1]}"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, float):
        return f"{value:.7g}"
    if isinstance(value, list | tuple):
        return f"({first_few(map(_text, value), 5)})"
    text = " ".join(str(value).split())
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 1]}…"
