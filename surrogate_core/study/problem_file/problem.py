"""The inputs, objectives, limits and fidelities of a problem file."""

from dataclasses import replace
from typing import Any

from surrogate_core.base.errors import InputError
from surrogate_core.problem.definition import (
    Fidelity,
    Maximize,
    Minimize,
    Objective,
    Problem,
    Target,
)
from surrogate_core.problem.inputs import Category, Fixed, Input, Integer, Real, Sizes
from surrogate_core.study.problem_file.section import Section

PROBLEM_KEYS = (
    "inputs", "minimize", "maximize", "targets", "limits", "outputs", "computed", "units",
    "fidelities",
)  # fmt: skip
_INPUT_KEYS = {
    "choices": ("choices",),
    "value": ("value",),
    "sizes": ("sizes", "log"),
    "low": ("low", "high", "log", "integer", "step"),
}


def read_problem(file: Section, example: Problem | None) -> Problem:
    """With a built-in problem as the solver, the file only adds to it or changes it."""
    section = file.section("inputs", example.input_names if example else ())
    inputs = {name: _input(section, name) for name in section}
    parts: dict[str, Any] = {
        "objectives": _objectives(file),
        "limits": file.texts("limits"),
        "outputs": file.texts("outputs"),
        "computed": file.named_texts("computed"),
        "units": file.named_texts("units"),
        "fidelities": list(map(_fidelity, fidelity_sections(file))),
    }
    if example is not None:
        parts["inputs"] = [inputs.get(item.name, item) for item in example.inputs]
        parts["limits"] = [*example.limits, *parts["limits"]]
        return replace(example, **{key: value for key, value in parts.items() if value})
    if not inputs:
        raise InputError("[inputs] is missing. Add lines such as: width = { low = 1, high = 5 }")
    if not parts["objectives"]:
        raise InputError('There is no objective. Above [inputs], add a line: minimize = ["mass"]')
    return Problem(list(inputs.values()), **parts)


def fidelity_sections(file: Section) -> list[Section]:
    return [
        Section(f"fidelities.{number}", level, ("name", "cost", "solver"))
        for number, level in enumerate(file.items("fidelities"), 1)
    ]


def _fidelity(section: Section) -> Fidelity:
    return Fidelity(section.text("name"), section.number("cost"))


def _objectives(file: Section) -> list[Objective]:
    targets = file.section("targets")
    return [
        *map(Minimize, file.texts("minimize")),
        *map(Maximize, file.texts("maximize")),
        *(Target(name, targets.number(name)) for name in targets),
    ]


def _input(inputs: Section, name: str) -> Input:
    if not isinstance(inputs.values[name], dict):
        raise inputs.wrong(name, "like { low = 1, high = 5 }, { choices = […] } or { value = 2 }")
    every_key = [key for keys in _INPUT_KEYS.values() for key in keys]
    kind = next((key for key in _INPUT_KEYS if key in inputs.section(name, every_key)), "low")
    section = inputs.section(name, _INPUT_KEYS[kind])
    log = section.flag("log")
    if kind == "choices":
        return Category(name, section.items("choices"))
    if kind == "value":
        return Fixed(name, section.values["value"])
    if kind == "sizes":
        return Sizes(name, section.items("sizes"), log)
    low, high = section.number("low"), section.number("high")
    step = section.number("step") if "step" in section else None
    if not section.flag("integer"):
        return Real(name, low, high, log, step=step)
    if step is not None:
        raise InputError(f"{section.name!r} has both 'integer' and 'step'. Keep one.")
    return Integer(name, low, high, log)  # type: ignore[arg-type]
