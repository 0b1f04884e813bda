"""Reading a solver's outputs: JSON, a table, or patterns in any text."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

from surrogate_core.base.errors import nearest_name
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.outcome import Done, RunFailed
from surrogate_core.evaluators.reading.sources import Source
from surrogate_core.evaluators.reading.text import SEARCHED_BYTES, cells_of, number_in, tail
from surrogate_core.evaluators.solver import Solver

# How solvers say that they gave up. Only a log's last lines count, as some recover and go on.
_USUAL_FAILURE = re.compile(
    r"\*+\s*(?:FATAL )?ERROR\b(?!\s*(?:=|NORM|ESTIMATE|SUMMARY))|FOAM FATAL"
    r"|(?i:\b(?:analysis|job|run|simulation|execution|solution|calculation)\b.{0,20}\baborted\b)"
    r"|(?<!0 )\bABORTED\W*$"
)
_LAST_LINES = 5


def read_log(folder: RunFolder) -> str:
    return "\n".join(filter(None, (tail(path).strip() for path in (folder.stdout, folder.stderr))))


def read_results(solver: Solver, folder: RunFolder, wanted: Sequence[str]) -> Done:
    """Return the finite numbers and the curves reported. Raises RunFailed if none is wanted."""
    own = {name: Source(solver.results, pattern=text) for name, text in solver.patterns.items()}
    own |= solver.sources
    shares_a_result = not own or (not solver.patterns and bool(set(wanted) - set(own)))
    _check_log(solver, folder, ends_in_json=shares_a_result and not solver.results)
    reported, origins, lacks = dict[str, Any](), dict[str, str](), dict[str, str]()
    if shares_a_result:
        try:
            reported, origin = _shared_result(solver, folder)
            origins = dict.fromkeys(reported, origin)
        except RunFailed as error:
            if not own:
                raise
            lacks = {name: error.reason for name in wanted if name not in own}
    if isinstance(failure := reported.get("failure"), str) and failure:
        raise RunFailed(failure[:500])
    for name, source in own.items():
        try:
            reported[name], origins[name] = source.read(folder)
        except RunFailed as error:
            reported[name], lacks[name] = None, error.reason
    numbers = {name: number_in(value) for name, value in reported.items()}
    outputs: dict[str, Any] = {n: value for n, value in numbers.items() if math.isfinite(value)}
    outputs |= {name: reported[name] for name in solver.curves if reported.get(name) is not None}
    if wanted and not outputs.keys() & set(wanted):
        raise RunFailed(describe_missing(wanted[0], list(outputs), lacks.get(wanted[0], "")))
    gradients = reported.get("gradients")
    return Done(
        outputs,
        gradients if isinstance(gradients, dict) else None,
        read_log(folder),
        {name: origins[name] for name in outputs} | lacks,
    )


def describe_missing(name: str, reported: Sequence[str], cause: str = "") -> str:
    nearest = nearest_name(name, reported, cutoff=0.7)
    hint = f"It did report {nearest!r}." if nearest else ""
    return f"The solver reported no finite value for {name!r}. {cause or hint}".strip()


def _check_log(solver: Solver, folder: RunFolder, *, ends_in_json: bool) -> None:
    """Raise RunFailed if the solver's logs say that it failed, or lack its word of success."""
    paths = [folder.stdout, folder.stderr, *(folder.path / name for name in solver.logs)]
    if solver.failure_patterns is None and not solver.success_patterns and not ends_in_json:
        paths += [folder.path / solver.results] if solver.results and solver.patterns else []
        for path in paths:
            for line in list(filter(str.strip, tail(path).splitlines()))[-_LAST_LINES:]:
                if _USUAL_FAILURE.search(line):
                    raise RunFailed(
                        f"{path.name} ends with an error: {line.strip()[:200]} "
                        "(If that is no failure, set failure_patterns = [] in [solver].)"
                    )
    if not (solver.failure_patterns or solver.success_patterns):
        return
    texts = {path.name: tail(path, SEARCHED_BYTES) for path in paths}
    for pattern in solver.failure_patterns or ():
        for name, text in texts.items():
            if found := re.search(pattern, text, re.MULTILINE):
                line = text[text.rfind("\n", 0, found.start()) + 1 :].lstrip().partition("\n")[0]
                raise RunFailed(f"{name} reports a failure: {line.strip()[:200]}")
    for pattern in solver.success_patterns:
        if not any(re.search(pattern, text, re.MULTILINE) for text in texts.values()):
            raise RunFailed(f"The solver's log lacks its sign of success, '{pattern}'.")


def _shared_result(solver: Solver, folder: RunFolder) -> tuple[dict[str, Any], str]:
    """Return what the one result file or the last line holds, and where that is."""
    source = folder.path / solver.results if solver.results else folder.stdout
    if not source.is_file():
        raise RunFailed(f"The solver did not write {source.name}.")
    text = tail(source, SEARCHED_BYTES)
    if not solver.results:
        # A JSON object may be spread over the last lines, so go back to where it opens.
        last = text.rstrip().rpartition("\n")[2].strip()
        text = last if last.startswith("{") else text[text.rfind("\n{") + 1 :]
        found = _json_object(text, "The solver's last line of output")
        return found, f"the JSON object that ends {source.name}"
    if source.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return _json_object(text, source.name), f"the JSON object in {solver.results}"
    return _table(text, source.name), f"the last value under or beside its name in {solver.results}"


def _json_object(text: str, what: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise RunFailed(f'{what} is not a JSON object such as {{"mass": 1.2}}.')
    return value


def _table(text: str, file_name: str) -> dict[str, Any]:
    """Return the last row under a header, or rows of a name and a value."""
    lines = [line for line in text.splitlines() if line.strip()]
    comments = next((i for i, line in enumerate(lines) if not line.startswith("#")), 0)
    rows = cells_of([line for line in lines[comments:] if not line.startswith("#")])
    if rows and all(len(row) == 2 and math.isnan(number_in(row[0])) for row in rows):
        return {row[0]: row[1] for row in rows}
    if rows and comments and not math.isnan(number_in(rows[0][0])):
        rows = cells_of([lines[comments - 1].lstrip("# ")]) + rows
    if len(rows) < 2 or len(rows[0]) != len(rows[-1]):
        raise RunFailed(f"{file_name} does not hold a header and a full row of values.")
    return dict(zip(rows[0], rows[-1], strict=True))
