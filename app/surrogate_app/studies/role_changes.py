"""Changing a column's role without losing its bounds, and settling the doubts of an import."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from surrogate_app.studies.problem_edits import with_cell, with_role
from surrogate_core.base.errors import InputError
from surrogate_core.problem.definition import Problem
from surrogate_core.problem.inputs import INPUT_KINDS, Input
from surrogate_core.problem.stored import from_json
from surrogate_core.study import Study
from surrogate_core.tables import Doubt, Role

_FORMER = "former_inputs"
_NO_INPUT = (Role.RESULT, Role.IGNORED)


def change_problem(study: Study, problem: Problem) -> None:
    """Give the study an edited problem. An input that is chosen again gets its old definition."""
    before = {item.name: item for item in study.problem.inputs}
    after = {item.name: item for item in problem.inputs}
    former = dict(study.info.get(_FORMER, {}))
    for name, item in after.items():
        if item.is_chosen and name in former and not _is_chosen(before.get(name)):
            # It may no longer fit, as when its condition names an input that has gone.
            with suppress(InputError):
                old = from_json("input", former[name], INPUT_KINDS)
                if name not in before or old.kind == item.kind:
                    inputs = [old if other is item else other for other in problem.inputs]
                    problem = replace(problem, inputs=inputs)
    leaving = {
        name: item.to_json()
        for name, item in before.items()
        if item.is_chosen and not _is_chosen(after.get(name))
    }
    study.configure(problem=problem, info={_FORMER: former | leaving} if leaving else None)


def open_doubts(problem: Problem, info: Mapping[str, Any]) -> list[Doubt]:
    """Return the doubts of the import whose guess is neither confirmed nor changed."""
    doubts = (Doubt(**stored) for stored in info.get("table", {}).get("doubts", ()))
    return [doubt for doubt in doubts if _has_role(problem, doubt.column, doubt.answers[0])]


def settle_doubt(study: Study, doubt: Doubt, answer: str) -> None:
    """Give a doubtful column the role that the user has chosen."""
    name, report = doubt.column, study.info["table"]
    with study.change(f"Settle the role of {name}"):
        if answer == doubt.answers[0]:
            others = [stored for stored in report["doubts"] if stored["column"] != name]
            study.configure(info={"table": report | {"doubts": others}})
            return
        if answer in _NO_INPUT:
            role = "Output" if answer == Role.RESULT else "Ignore"
            change_problem(study, with_role(study.snapshot(), name, role))
            return
        if name in study.problem.input_names and answer == Role.INPUT:
            # It is guessed afresh from its values.
            change_problem(study, with_role(study.snapshot(), name, "Ignore"))
        change_problem(study, with_role(study.snapshot(), name, "Input"))
        if answer != Role.INPUT:
            change_problem(study, with_cell(study.snapshot(), name, "kind", answer.capitalize()))


def _is_chosen(item: Input | None) -> bool:
    return item is not None and item.is_chosen


def _has_role(problem: Problem, name: str, role: str) -> bool:
    if name not in problem.input_names:
        return role in _NO_INPUT and all(aim.name != name for aim in problem.objectives)
    item = problem.input(name)
    return item.is_chosen if role == Role.INPUT else item.kind == role
