import json
import subprocess

import numpy as np
import pytest

import surrogate_core as sc
from surrogate_core.export.formats import FORMATS
from tests.export.cases import NAMES, case, family

SCRIPT = """
warning('error', 'Octave:singular-matrix');
for name = {%s}
    X = load([name{1} '.txt']);
    [y, outside, sd] = feval(name{1}, X);
    about = feval(name{1});
    table = [y, sd, outside, about.passes_test + 0 * outside];
    save('-ascii', '-double', [name{1} '.out'], 'table');
end
found.about = hostile();
found.by_word = hostile({0.5, sprintf('it''s\\n*/'), 1.5, 0.5; 0.5, 'a', 1.5, 0.5});
found.by_code = hostile([0.5, 3, 1.5, 0.5]);
[found.invalid, found.flags] = gaussian_log([0 1 2; -1 1 2; 1 3 2; 1 1 NaN]);
found.empty = size(kriging(zeros(0, 3)));
try, kriging([1; 1; 2]); catch problem, found.refusal = problem.message; end
disp(jsonencode(found));
"""


@pytest.fixture(scope="module")
def octave(require_program, tmp_path_factory):
    """Return the folder of results, and what the script printed."""
    folder = tmp_path_factory.mktemp("octave")
    for name in NAMES:
        content = FORMATS.create("matlab").file(case(name).exported).content
        (folder / f"{name}.m").write_bytes(content)
        np.savetxt(folder / f"{name}.txt", case(name).coded)
    (folder / "check.m").write_text(SCRIPT % ", ".join(map(repr, NAMES)))
    command = [require_program("octave-cli", "octave"), "--no-init-file", "--quiet", "check.m"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.stdout, done.stderr
    return folder, json.loads(done.stdout)


@pytest.mark.parametrize("name", NAMES)
def test_it_agrees_with_the_model(octave, name):
    expected, table = case(name), np.loadtxt(octave[0] / f"{name}.out")
    means, stds = np.hsplit(table[:, :-2], 2)
    expected.check_means(means)
    expected.check_stds(stds)
    assert table[:, -2].tolist() == expected.flags and table[:, -1].all()


def test_names_stay_text_and_choices_may_be_words(octave):
    found, about = octave[1], case("hostile").exported.about
    assert found["about"]["input_names"] == [item["name"] for item in about["inputs"]]
    assert found["about"]["output_names"] == [item["name"] for item in about["outputs"]]
    assert found["about"]["input_units"][0] == about["inputs"][0]["unit"]
    assert found["by_word"] == [found["by_code"], [None] * len(about["outputs"])]


def test_bad_designs_are_flagged_or_refused(octave):
    found = octave[1]
    assert (found["invalid"], found["flags"], found["empty"]) == ([None] * 4, [True] * 4, [0, 1])
    assert "a row for each design" in found["refusal"]


@pytest.mark.parametrize(
    ("stem", "offered"), [("my-model", "my_model"), ("2d", "model_2d"), ("exp", "exp_model")]
)
def test_a_name_that_matlab_cannot_call_is_refused(stem, offered, tmp_path):
    with pytest.raises(sc.InputError, match=f"Name the file {offered}.m"):
        sc.write_model(family("polynomial"), tmp_path / f"{stem}.m")


def test_the_files_use_none_of_octaves_own_syntax(octave):
    for name in ("lab", "mls", "formulas"):
        lines = (octave[0] / f"{name}.m").read_text("utf-8").split("\n")
        code = "\n".join(line for line in lines if not line.startswith(("%", "about.")))
        for foreign in ('"', "#", "!", "+=", "++", "**", "endif", "endfunction", ")("):
            assert foreign not in code
