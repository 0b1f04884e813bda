import json
import random
import shutil
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import pytest

import surrogate_core as sc
from surrogate_core.search import CRITERIA, Strategy
from surrogate_core.study.importing import runs_file
from surrogate_core.study.runner.control import runner_status, take
from surrogate_core.study.validate_upload import validate_upload

KEPT = Path(__file__).parent / "file" / "format_1" / "beam.study"
COLUMNS = {"settings": "value", "runs": "body", "changes": "before"}
WRONG = [
    None,
    True,
    -1,
    0.5,
    10**400,
    float("nan"),
    "",
    "text",
    "\ud800",
    [],
    [[1], "a"],
    {"a": {}},
]


@pytest.fixture(params=[1, 2], ids="format {}".format)
def upload(request, tmp_path):
    path = Path(shutil.copy(KEPT, tmp_path))
    if request.param == 2:
        study = sc.Study.open(path)
        study.exclude(2), study.configure(budget=70), study.undo(), study.undo(), study.redo()
    return path


def log_table(path):
    return "history" if execute(path, "PRAGMA user_version") == [(1,)] else "changes"


def execute(path, statement, *values):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("PRAGMA synchronous = OFF")
        return connection.execute(statement, values).fetchall()


def places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if type(value) is list else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def spoil_json(path, rng):
    table, column = rng.choice(list(COLUMNS.items()))
    table = table.replace("changes", log_table(path))
    row, text = rng.choice(execute(path, f"SELECT rowid, {column} FROM {table}"))
    holder = [json.loads(text)]
    parent, key = rng.choice(list(places(holder)))
    if isinstance(parent, dict) and rng.random() < 0.2:
        del parent[key]
    else:
        parent[key] = rng.choice(WRONG)
    execute(path, f"UPDATE {table} SET {column} = ? WHERE rowid = ?", json.dumps(holder[0]), row)


def spoil_bytes(path, rng):
    content = bytearray(path.read_bytes())
    for _ in range(rng.choice([1, 3, 30])):
        page = rng.randrange(0, len(content), 4096)
        content[page + rng.randrange(rng.choice([120, 4096]))] = rng.randrange(256)
    path.write_bytes(content[: rng.choice([None, None, None, rng.randrange(len(content))])])


def use(study, *, search):
    """Anything but an InputError from here is a part that the vetting missed."""
    with suppress(sc.InputError):
        study.best(), runs_file(study), runner_status(study), study.history()
        if search:
            study.ask()
    with study.change("Undo everything"):
        while study.undo():
            study.snapshot().points  # noqa: B018


@pytest.mark.parametrize("spoil", [spoil_json, spoil_bytes])
def test_a_spoilt_upload_is_refused_or_works(upload, spoil):
    refused, sound = 0, upload.read_bytes()
    for seed in range(60):
        upload.write_bytes(sound)
        spoil(upload, random.Random(seed))
        try:
            validate_upload(upload)
        except sc.InputError:
            refused += 1
        else:
            use(sc.Study.open(upload), search=seed < 4)
    assert 15 < refused < 60


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (
            "UPDATE runs SET body = json_set(body, '$.outputs.mass', '1')",
            "run 1, outputs: Expected `float`, got `str`",
        ),
        ("UPDATE runs SET body = json_set(body, '$.inputs.ribs', 'many')", "ribs: Expected"),
        ("UPDATE runs SET body = json_remove(body, '$.inputs.ribs')", "the problem's inputs"),
        ("UPDATE runs SET body = json_set(body, '$.predicted.mass', json('[1]'))", "predicted"),
        ("UPDATE runs SET body = json_set(body, '$.id', 1)", "calls itself run 1"),
        ("UPDATE history SET before = json_set(before, '$.settings.seed', 'x')", "seed must be"),
        ("UPDATE history SET before = json_set(before, '$.settings.info', 1)", "value 'info'"),
        (
            "UPDATE settings SET value = json_set(value, '$.limits[0]', '__import__(\"os\") < 1')"
            " WHERE key = 'problem'",
            "not a valid study",
        ),
        ("CREATE VIEW surprise AS SELECT 1", "not those of a study"),
        ("PRAGMA user_version = 3", "format 3"),
    ],
)
def test_the_wrong_part_is_named(upload, statement, message):
    execute(upload, statement.replace("history", log_table(upload)))
    with pytest.raises(sc.InputError, match=message):
        validate_upload(upload)


def test_an_upload_keeps_everything_but_its_runner_and_warm_starts(upload):
    study = sc.Study.open(upload)
    take(study, "beam.toml")
    study.claim(23, "elsewhere", 1000)
    runs, table = study.runs, study.info["table"]
    assert any(run.warm_start for run in runs)
    opened = validate_upload(upload)
    assert opened.runs == [replace(run, warm_start={}) for run in runs]
    assert (opened.info, opened.leases()) == ({"table": table}, {})


@pytest.mark.parametrize("slug", [kind.slug for kind in CRITERIA])
def test_what_every_criterion_remembers_is_accepted(slug, tmp_path):
    inputs = [sc.Real("x", 0, 1)]
    for objectives in ([sc.Minimize("y")], [sc.Minimize("y"), sc.Maximize("z")]):
        study = sc.Study(sc.Problem(inputs, objectives, outputs=["z"][len(objectives) - 1 :]))
        for x in (0, 0.2, 0.45, 0.6, 0.8, 1):
            study.add({"x": x}, {"y": (x - 0.3) ** 2, "z": x})
        if not study.snapshot().refusal(Strategy(criterion=slug)):
            break
    else:
        study.configure(problem=sc.Problem(inputs, [sc.Match("y", measured=0.1)], outputs=["z"]))
    study.configure(strategy=Strategy(criterion=slug))
    (run,) = study.ask()
    study.backup(tmp_path / "made.study")
    assert validate_upload(tmp_path / "made.study").run(run).criterion == slug
