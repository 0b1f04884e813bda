from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate_core.base.errors import InputError
from surrogate_core.evaluators import RunFailed
from surrogate_core.evaluators.folder import RunFolder
from surrogate_core.evaluators.placeholders import check_names, fill
from surrogate_core.evaluators.reading.text import tail
from surrogate_core.evaluators.results import read_results
from surrogate_core.evaluators.solver import Solver

PATTERNS = {"mass": r"^mass = (\S+)", "stress": r"stress: *(\S+)"}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = RunFolder(tmp_path_factory.mktemp("run"))

    def outputs(text, file="", patterns=None):
        (folder.path / file if file else folder.stdout).write_bytes(text.encode())
        solver = Solver(command=(), here=Path(), results=file, patterns=patterns or {})
        return read_results(solver, folder, ["mass", "stress"]).outputs

    return outputs


@pytest.mark.parametrize(
    ("text", "file", "patterns"),
    [
        ('{"mass": 9}\nsolving\n{"mass": 1.5, "stress": 2e3, "note": "ok"}\n\n', "", None),
        ('solving\r\n{\r\n  "mass": 1.5,\r\n  "stress": "2000"\r\n}\r\n', "", None),
        ('\ufeff{"mass": 1.5, "stress": 2000, "life": NaN}', "out.json", None),
        ("mass,stress\n9,9\n1.5,2000\n", "out.csv", None),
        ('# solver 2\n"mass", "stress",\n1.5, 2000,\n', "out.csv", None),
        ("mass;stress\n1,5;2000\n", "out.csv", None),
        ("name,value\nmass,1.5\nstress,2000\n", "out.csv", None),
        ("# forces\n# mass stress\n9 9\n  1.5   2.0D+03\n", "out.dat", None),
        ("mass = 9\nmass = 1.5\npeak stress:  2.0D+03 Pa\n", "", PATTERNS),
        ("mass = 1.5\nstress: 2000\n", "report.txt", PATTERNS),
    ],
)
def test_every_format_gives_the_same_outputs(read, text, file, patterns):
    assert read(text, file, patterns) == {"mass": 1.5, "stress": 2000}


@pytest.mark.parametrize(
    ("text", "file", "reason"),
    [
        ("", "", "not a JSON object"),
        ('{"mass": 1}\ndiverged\n', "", "not a JSON object"),
        ("[1, 2]", "", "not a JSON object"),
        ('{"mass": NaN, "stress": Infinity}', "", "no finite value for 'mass'"),
        ('{"Mass": 1}', "", "did report 'Mass'"),
        ('{"mass": 1, "failure": "mesh error"}', "", "mesh error"),
        ("mass,stress,life\n1,2,3\n1", "out.csv", "full row"),
    ],
)
def test_a_missing_result_is_a_failure_with_its_reason(read, text, file, reason):
    with pytest.raises(RunFailed, match=reason):
        read(text, file)


def test_a_run_may_lack_some_outputs(read):
    assert read('{"mass": 1, "stress": null}') == {"mass": 1}


@given(st.text('mass1.,;"#{}:\n\t \0'), st.sampled_from(["", "out.csv", "out.json"]))
def test_any_output_is_read_or_is_a_failure(read, text, file):
    with suppress(RunFailed):
        assert "mass" in read(text, file)


def test_only_known_names_are_filled():
    text = "set { a {x}; b {rib [mm]:6.2f}; } ${HOME} {other} {x: 1}"
    expected = "set { a 1e-07; b   2.00; } ${HOME} {other} {x: 1}"
    assert fill(text, {"x": 1e-7, "rib [mm]": 2}) == expected


def test_a_slip_in_a_placeholder_is_named():
    check_names("function f() {return} ${widht}", ["width"], "a.in")
    with pytest.raises(InputError, match=r"a\.in.*'widht'.*Did you mean 'width'"):
        check_names("w = {widht:.3f}", ["width"], "a.in")
    with pytest.raises(InputError, match="cannot show 'steel'"):
        fill("{alloy:.2f}", {"alloy": "steel"})


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["\ufeff", ""])
@pytest.mark.parametrize(
    ("file", "result"),
    [("", '{"σ": 1.5}'), ("out.json", '{"σ": 1.5}\r\n'), ("a.csv", "x;σ\r\n1;1,5")],
)
def test_utf_16_is_read_with_or_without_its_mark(tmp_path, encoding, mark, file, result):
    folder = RunFolder(tmp_path)
    path = tmp_path / file if file else folder.stdout
    path.write_bytes((mark + "solving\r\n" * (not file) + result).encode(encoding))
    solver = Solver(command=(), here=Path(), results=file)
    assert read_results(solver, folder, ["σ"]).outputs["σ"] == 1.5
    assert "1.5" in tail(path, 13).replace(",", ".")


@pytest.mark.parametrize("encodings", [("ascii", "utf-16"), ("utf-16", "ascii")])
def test_a_log_that_mixes_encodings_keeps_its_result(tmp_path, encodings):
    folder = RunFolder(tmp_path)
    folder.stdout.write_bytes("begun\r\n".encode(encodings[0]) + '{"y": 2}\n'.encode(encodings[1]))
    assert read_results(Solver(command=(), here=Path()), folder, ["y"]).outputs == {"y": 2}
