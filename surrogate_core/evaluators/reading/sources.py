"""Where one output stands in a solver's files, and the rule that picks it from several values."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surrogate_core.base.errors import first_few
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.outcome import RunFailed
from surrogate_core.evaluators.reading.columns import read_columns
from surrogate_core.evaluators.reading.text import SEARCHED_BYTES, number_in, tail

RULES = ("last", "first", "max", "min", "curve")
LARGEST_FILE = 256 * 2**20
_JSON_STEP = r"\[(-?\d+|\*)\]|\[\"([^\"]*)\"\]|\.?([^.\[\]]+)"
_PICKED = {"last": "last", "first": "first", "max": "largest", "min": "smallest"}


@dataclass(frozen=True)
class Source:
    """One of `pattern`, `column` and `json` finds the values, and `rule` picks among them.

    file: within the run's folder; "" is standard output. With a *, the newest that matches.
    along: for a curve, the column or the JSON path of its positions.
    """

    file: str = ""
    pattern: str = ""
    column: str | int = ""
    json: str = ""
    along: str | int = ""
    rule: str = "last"

    def read(self, folder: RunFolder) -> tuple[Any, str]:
        """Return the number or the curve, and where it was found. Raises RunFailed if it is not."""
        path = self._path(folder)
        name, size = path.as_posix().removeprefix(f"{folder.path.as_posix()}/"), path.stat().st_size
        needs_all = self.rule != "last" or not self.pattern
        if needs_all and size > LARGEST_FILE:
            raise RunFailed(
                f"{name} holds {size / 2**20:,.0f} MB; the limit is {LARGEST_FILE // 2**20} MB. "
                "Have the solver write fewer rows."
            )
        text = tail(path, size if needs_all else SEARCHED_BYTES)
        if self.json:
            return self._from_json(text, name)
        if self.pattern:
            lines, columns = _matches(text, self.pattern, name)
            what = f"the pattern in {name}"
        else:
            wanted = [self.along, self.column] if self.rule == "curve" else [self.column]
            lines, columns = read_columns(text, wanted, name)
            what = f"column{'s' * (len(wanted) > 1)} {' and '.join(map(repr, wanted))} of {name}"
        if self.rule == "curve":
            return columns, f"{what}, lines {lines[0]} to {lines[-1]}"
        place, how = self._picked(columns[0], what)
        if not needs_all and size > SEARCHED_BYTES:
            return columns[0][place], f"the last match of {what}"
        shown = " ".join(text.split("\n")[lines[place] - 1].split())
        return columns[0][place], f"{how}, at line {lines[place]}: {shown[:100]}"

    def _path(self, folder: RunFolder) -> Path:
        path = folder.path / self.file if self.file else folder.stdout
        if "*" in self.file and not Path(self.file).is_absolute():
            found = [match for match in folder.path.glob(self.file) if match.is_file()]
            path = max(found, key=lambda match: (match.stat().st_mtime, match), default=path)
        if not path.is_file():
            raise RunFailed(f"The solver did not write {self.file or path.name}.")
        return path

    def _picked(self, values: list[float], what: str) -> tuple[int, str]:
        """Return the place of the value that the rule picks, and that in words."""
        places = range(len(values))
        if self.rule in ("max", "min"):
            # The extreme of a history that diverged would be a wrong number.
            if not all(map(math.isfinite, values)):
                raise RunFailed(f"Some values of {what} are not finite numbers.")
            place = (max if self.rule == "max" else min)(places, key=values.__getitem__)
        else:
            place = places[-1 if self.rule == "last" else 0]
        if not math.isfinite(values[place]):
            raise RunFailed(f"The {self.rule} value of {what} is not a finite number.")
        several = f"the {_PICKED[self.rule]} of {len(values):,} values of "
        return place, several * (len(values) > 1) + what

    def _from_json(self, text: str, name: str) -> tuple[Any, str]:
        document, what = _document(text, name), f"{self.json!r} in {name}"
        found = _follow(document, self.json, name)
        if self.rule == "curve" and self.along:
            positions = _follow(document, str(self.along), name)
            return [positions, found], f"{self.along!r} and {what}"
        if self.rule == "curve":
            return found, what
        values = list(map(number_in, found if isinstance(found, list) and found else [found]))
        place, how = self._picked(values, what)
        return values[place], how


def _matches(text: str, pattern: str, file: str) -> tuple[list[int], list[list[float]]]:
    """Return the line of each match, and the numbers of each of the pattern's groups."""
    lines, rows, line, reached = [], [], 1, 0
    for match in re.finditer(pattern, text, re.MULTILINE):
        start = max(match.start(1), reached)
        line, reached = line + text.count("\n", reached, start), start
        lines.append(line)
        rows.append(list(map(number_in, match.groups())))
    if not rows:
        raise RunFailed(f"Nothing in {file} matches '{pattern}'.")
    return lines, [list(column) for column in zip(*rows, strict=True)]


def _document(text: str, file: str) -> Any:
    """Return a file's JSON: all of it, or else the object that ends a log."""
    for part in (text, text[text.rfind("\n{") + 1 :]):
        try:
            return json.loads(part)
        except (ValueError, RecursionError):
            continue
    raise RunFailed(f"{file} does not hold JSON.")


def _follow(value: Any, path: str, file: str) -> Any:
    """Return what lies at a path such as steps[-1].force. A key of a list is that of each item."""
    of_each = False
    for index, quoted, key in re.findall(_JSON_STEP, path.removeprefix("$")):
        step = index or quoted or key
        if step == "*":
            of_each = True
            continue
        try:
            if isinstance(value, list) and re.fullmatch(r"-?\d+", step):
                value = [item[int(step)] for item in value] if of_each else value[int(step)]
            else:
                value = [item[step] for item in value] if isinstance(value, list) else value[step]
        except (KeyError, IndexError, TypeError):
            hint = f" The keys there are: {first_few(value)}." if isinstance(value, dict) else ""
            raise RunFailed(f"{file} has no {step!r} on the path {path!r}.{hint}") from None
    return value
