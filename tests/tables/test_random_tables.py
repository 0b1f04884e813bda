"""Tables written in random dialects read back exactly, and damaged ones never crash."""

import contextlib
import csv
import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogate_core.base.errors import InputError
from surrogate_core.tables import Layout, Sheet, interpret, read_table

NAMES = ["x", "wing span", "Δp [bar]", "T (°C)", "a,b", "load;max", 'the "gap"', "L", "t", "η_1"]
WORDS = ["steel", "cast iron", "Ti-6Al", "naïve", "a,b"]


def random_columns(rng):
    count = rng.randint(3, 25)
    makers = [
        lambda: rng.uniform(-5, 5),
        lambda: round(rng.uniform(0, 30_000), 2),
        lambda: rng.randint(-9, 99),
        lambda: rng.uniform(1, 9) * 10 ** rng.randint(-12, -5),
        lambda: rng.choice(WORDS),
    ]
    names = rng.sample(NAMES, rng.randint(1, 6))
    columns = {
        name: [make() for _ in range(count)] for name in names for make in [rng.choice(makers)]
    }
    columns["result"] = [
        rng.gauss(0, 1) if i < 2 or rng.random() < 0.8 else "failed" for i in range(count)
    ]
    return columns


def written(columns, rng):
    separator, decimal = rng.choice(",;\t| "), rng.choice(".,")
    grouping = rng.choice(["", "", "\xa0", "," if decimal == "." else "."])
    minus, exponent = rng.choice("--−"), rng.choice("eeED")

    def spelt(value):
        if isinstance(value, str):
            return value
        marks = {",": grouping, ".": decimal, "-": minus, "e": exponent}
        return f"{value:,}".translate(str.maketrans(marks))

    rows = [[spelt(value) for value in row] for row in zip(*columns.values(), strict=True)]
    if rng.random() < 0.2:
        rows.insert(2, list(columns))
    if rng.random() < 0.3:
        rows.insert(rng.randrange(len(rows)), [])
    if rng.random() < 0.2:
        rows.append(["Total", *["1"] * (len(columns) - 1)])
    units = [[f"[{rng.choice(['mm', 'kg/m3', '-'])}]" for _ in columns]] * (rng.random() < 0.3)
    title = rng.choice([[], [], [["Beam study"], []], [["Exported", "2024-01-31"], ["Rows", "12"]]])
    ending = [""] * (rng.random() < 0.2 and separator != " ")
    buffer = io.StringIO()
    buffer.write(rng.choice(["", "", "# made by a script; do not edit, please\n"]))
    csv.writer(
        buffer,
        delimiter=separator,
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(row + ending for row in [*title, list(columns), *units, *rows])
    return buffer.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize(
    "seeds", [range(start, start + 100) for start in range(0, 400, 100)], ids=str
)
def test_a_random_dialect_reads_back_exactly(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        columns = random_columns(rng)
        table = read_table(written(columns, rng))
        assert {column.name: column.entries for column in table.columns} == columns, seed


def test_a_damaged_table_is_read_or_refused_but_never_crashes():
    read = 0
    for seed in range(400):
        rng = random.Random(seed)
        data = bytearray(written(random_columns(rng), rng))
        for _ in range(rng.randint(1, 4)):
            place = rng.randrange(len(data) + 1)
            junk = rng.choice(
                [b"", b'"', b"\n", b",", b";", b"#", b"\0", b"e999", b"\xff", b" ", b"1e308"]
            )
            data[place : place + rng.choice([0, 1, 30])] = junk
        with contextlib.suppress(InputError):
            table = read_table(bytes(data))
            assert len(interpret(table).runs) == len(table)
            read += 1
    assert read > 40


PIECES = [
    "1",
    "2.5",
    "0",
    "1e308",
    "x",
    "y",
    "Name",
    "P1",
    "state",
    "run_id",
    "failed",
    "Total",
    "mm",
]
PIECES += [",", ",", ";", " ", "\t", "\n", "\n", "\n", '"', "#", "%", "-", "sep=", "invalidated"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        table = read_table(text.encode())
        assert len(set(table.names)) == len(table.columns) > 0
        assert len(interpret(table).runs) == len(table)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6),
    st.sampled_from(
        [Layout(), Layout(separator=";", decimal=","), Layout(separator="tab", encoding="utf-16")]
    ),
)
def test_written_numbers_keep_full_precision(numbers, layout):
    sheet = Sheet(["x", "y"], [[0.5, number] for number in numbers])
    assert read_table(sheet.csv(layout)).column("y").entries == numbers
