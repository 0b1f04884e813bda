"""The quick reading of long tables gives exactly what the careful reading gives."""

import random

import pytest

from surrogate_core.base.errors import InputError
from surrogate_core.tables import read_table
from surrogate_core.tables.reading import bulk

ODDITIES = [
    "",
    "# a comment",
    "#1{s}2{s}3{s}4{s}5",
    "alloy{s}n{s}x{s}z{s}y",
    "y{s}n{s}x{s}z{s}alloy",
    "steel{s}3{s}1{s}2{s}failed",
    "steel{s}3{s}1{s}2{s}",
    "steel{s}3{s}1",
    "steel{s}3{s}1{s}2{s}3{s}4",
    "steel{s}{s}inf{s}NaN{s}>5",
    "01{s}3{s}1_0{s}True{s}5",
    '"two\nlines"{s}3{s}1{s}2{s}3',
    'steel{s}3{s}"1.234,5"{s}2{s}3',
    "steel{s}99999999999999999999999{s}1{s}2{s}3",
    "Week",
    "name{s}low{s}high{s}unit{s}step",
]


def long_table(rng, oddities):
    separator, decimal = rng.choice([",.", ";,", "\t.", " .", ";."])

    def number():
        return repr(rng.uniform(-1, 1) * 10 ** rng.randint(-8, 8)).replace(".", decimal)

    rows = [
        separator.join([rng.choice(["steel", "brass"]), str(n % 7), number(), number(), number()])
        for n in range(900)
    ]
    for oddity in oddities:
        rows.insert(rng.randrange(100, 800), oddity.format(s=separator))
    return "\n".join(["Title", separator.join(["alloy", "n", "x", "z", "y"]), *rows, ""]).encode()


def outcome(data):
    try:
        table = read_table(data)
    except InputError as error:
        return str(error)
    columns = [(c.name, c.kind, c.entries, c.censored, c.written_whole) for c in table.columns]
    return columns, table.lines, table.layout, table.skipped, table.notes


@pytest.mark.parametrize("oddity", [None, *ODDITIES])
def test_both_readings_agree(monkeypatch, oddity):
    monkeypatch.setattr(bulk, "_END_LINES", 40)
    for seed in range(4):
        data = long_table(random.Random(f"{seed}{oddity}"), [oddity] * (oddity is not None))
        monkeypatch.setattr(bulk, "FEWEST_LINES", 10_000)
        careful = outcome(data)
        monkeypatch.setattr(bulk, "FEWEST_LINES", 500)
        assert outcome(data) == careful, seed


def test_failed_runs_and_comments_do_not_prevent_the_quick_reading(monkeypatch):
    monkeypatch.setattr(bulk, "_END_LINES", 40)
    monkeypatch.setattr(bulk, "FEWEST_LINES", 500)
    text = long_table(random.Random(1), [ODDITIES[1], ODDITIES[5]]).decode()
    assert len(bulk.read_bulk(text, bulk.Layout())[-1].lines) > 500
