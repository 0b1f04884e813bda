"""An attempt as the query of a link, and back. A link holds the set-up, not a student's runs."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any
from urllib.parse import urlencode

from surrogate_app.lessons import LESSONS
from surrogate_app.lessons.lesson import Attempt
from surrogate_app.lessons.problems import Formula
from surrogate_core.base.errors import InputError, unknown_name


def query_of(attempt: Attempt) -> str:
    return urlencode({"tab": "learn", "lesson": attempt.lesson.slug} | link_values(attempt))


def link_values(attempt: Attempt) -> dict[str, Any]:
    values: dict[str, Any] = {}
    if attempt.lesson.takes_any_problem:
        problem = attempt.problem
        values |= asdict(problem) if isinstance(problem, Formula) else {"problem": problem}
    return values | {"seed": attempt.seed} | dict(attempt.settings)


def attempt_from(query: Mapping[str, str]) -> tuple[Attempt, list[str]]:
    """Return the attempt that a link describes, and why any part of the link was not used."""
    slug, refusals = query.get("lesson", next(iter(LESSONS))), []
    if slug not in LESSONS:
        return attempt_from({})[0], [str(unknown_name("lesson", slug[:30], LESSONS))]
    attempt = LESSONS[slug].start()
    for name in query:
        try:
            attempt = _with_part(attempt, name, query)
        except InputError as error:
            refusals.append(f"The link's {name} was not used. {error}")
    return attempt, refusals


def _with_part(attempt: Attempt, name: str, query: Mapping[str, str]) -> Attempt:
    offered = attempt.lesson.problems
    if name == "seed":
        return attempt.seeded(query[name])
    if name in ("problem", "formula") and not attempt.lesson.takes_any_problem:
        raise InputError("This lesson has a problem of its own.")
    if name == "problem":
        if query[name] not in offered:
            slugs = [problem for problem in offered if isinstance(problem, str)]
            raise unknown_name("problem", query[name][:30], slugs)
        return attempt.on(query[name])
    if name == "formula":
        parts = {key: query.get(key, str(value)) for key, value in asdict(Formula("")).items()}
        return attempt.on(Formula.typed(**parts))
    return attempt.setting(**{name: query[name]})
