import csv
import io
from dataclasses import dataclass

import pytest

from surrogate_app.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))

    def numbers(self, column):
        return [float(row[column]) for row in self.rows]


@pytest.fixture
def surrogate(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder. A string is split at spaces; a list is taken as it is."""
    monkeypatch.chdir(tmp_path)

    def run(*parts):
        arguments = [
            word for part in parts for word in (part.split() if isinstance(part, str) else part)
        ]
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
