"""Curves in tables: recognising each form, leaving plain tables alone, and the round trip."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import surrogate_core as sc
from surrogate_core.study.importing import runs_archive, runs_file

DESIGNS = [(1.0, 0.3), (1.5, 0.9), (2.0, 0.1), (2.5, 0.7), (3.0, 0.5), (3.5, 0.2)]
TIMES = np.linspace(0, 2, 21)


def force(k, z, t):
    return k * np.sin(2 * t) * np.exp(-z * t)


def long_frame(own_grids=False):
    parts = []
    for run, (k, z) in enumerate(DESIGNS, 1):
        t = np.linspace(0, 2, 25 + 3 * run) if own_grids else TIMES
        parts.append(pd.DataFrame({"run": run, "k": k, "z": z, "time": t, "force": force(k, z, t)}))
    return pd.concat(parts, ignore_index=True)


def wide_frame(header="force_{:g}"):
    return pd.DataFrame(
        {"k": k, "z": z} | {header.format(t): force(k, z, t) for t in TIMES} for k, z in DESIGNS
    )


def curve_file(k, z, header=True):
    frame = pd.DataFrame({"time": TIMES, "force": force(k, z, TIMES)})
    return frame.to_csv(index=False, header=header)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def check_curves(study, name="force"):
    assert study.problem.input_names == ("k", "z")
    assert sorted((run.inputs["k"], run.inputs["z"]) for run in study.runs) == DESIGNS
    for run in study.runs:
        times, values = run.outputs[name]
        assert run.state == "done" and len(times) >= 21
        assert values == pytest.approx(force(**run.inputs, t=times), abs=1e-9)


@pytest.mark.parametrize("own_grids", [False, True])
@pytest.mark.parametrize("dropped", [[], ["run"]])
@pytest.mark.parametrize("order", ["by run", "by time", "shuffled"])
def test_a_long_table_is_recognised(own_grids, dropped, order):
    frame = long_frame(own_grids).drop(columns=dropped)
    if order != "by run":
        frame = frame.sample(frac=1, random_state=0)
    study = sc.import_runs(frame.sort_values("time") if order == "by time" else frame)
    check_curves(study)
    assert study.problem.curves["force"].along == "time"
    assert not study.problem.objectives
    assert (
        "'force' is read as a curve along 'time', from a row for each point: 6 runs." in study.notes
    )


def test_a_long_table_may_give_a_runs_values_in_its_first_row_and_its_points_first():
    frame = long_frame()[["run", "time", "force", "k", "z"]].astype(object)
    frame.loc[frame["time"] > 0, ["k", "z"]] = None
    check_curves(sc.import_runs(frame))


def test_a_comsol_sweep_over_time_keeps_its_units_and_takes_short_names():
    rows = [f"{k},{z},{t},{force(k, z, t)}" for k, z in DESIGNS for t in TIMES[::3]]
    head = "% Model,a.mph\n% Version,COMSOL 6.1.0.252\n% Table,Table 1\n% k,z,Time (s),Force (N)\n"
    table = (head + "\n".join(rows)).encode()
    study = sc.import_runs(table, [sc.Minimize("max(force)")], ["force >= -2 - time"])
    assert study.problem.curves["Force (N)"].along == "Time (s)"
    assert study.runs[0].outputs["max(force)"] == pytest.approx(force(1, 0.3, TIMES[::3]).max())
    assert study.problem.output_limits[0].text.startswith("max(-2 - `Time (s)` - `Force (N)`)")


def test_a_full_factorial_stays_a_table_of_numbers_until_its_axis_is_named():
    frame = long_frame().drop(columns="run").rename(columns={"time": "depth"})
    plain = sc.import_runs(frame)
    assert len(plain.runs) == 126 and not plain.problem.curves
    assert any("To read the table as 6 curves instead, name 'depth'" in n for n in plain.notes)
    check_curves(sc.import_runs(frame, along="depth"))
    check_curves(sc.import_runs(frame, outputs=[sc.Curve("force", along="depth")]))
    check_curves(sc.import_runs(frame, [sc.Minimize("peak")], computed={"peak": "max(force)"}))


@pytest.mark.parametrize(
    "choices",
    [{"objectives": [sc.Minimize("force")]}, {"inputs": ["k", "z", "time"]}, {"curves": False}],
)
def test_a_role_that_no_curve_can_have_keeps_a_run_in_each_row(choices):
    study = sc.import_runs(long_frame().drop(columns="run"), **choices)
    assert len(study.runs) == 126 and "time" in study.problem.input_names


@pytest.mark.parametrize(
    ("header", "name", "along"),
    [
        ("force_{:g}", "force", "position"),
        ("F_{:.2f}s", "F", "time"),
        ("F (N) @ t={:g}", "F (N)", "t"),
        ("F(t={:g})", "F", "t"),
        ("F_{:g} [N]", "F", "position"),
    ],
)
def test_a_wide_table_is_recognised_and_written_back_as_it_came(header, name, along):
    frame = wide_frame(header)
    study = sc.import_runs(frame)
    check_curves(study, name)
    assert study.problem.curves[name].along == along
    written = pd.read_csv(io.BytesIO(runs_file(study)))
    pd.testing.assert_frame_equal(written.iloc[:, 2:], frame)


def test_numbered_inputs_and_replicates_are_no_curves():
    rng = np.random.default_rng(0)
    inputs = pd.DataFrame(rng.random((30, 12)), columns=[f"x{j}" for j in range(1, 13)])
    assert len(sc.import_runs(inputs.assign(y=inputs.sum(axis=1))).problem.inputs) == 12
    stations = inputs.iloc[:, :5].set_axis([f"t_{j / 4}" for j in range(5)], axis=1)
    assert len(sc.import_runs(stations.assign(mass=stations.sum(axis=1))).problem.inputs) == 5
    repeats = {f"y{j}": 5 * inputs["x1"] + rng.normal(0, 0.1, 30) for j in range(1, 13)}
    assert not sc.import_runs(inputs[["x1", "x2"]].assign(**repeats)).problem.curves


def test_a_file_for_each_run_is_read_from_beside_the_table(tmp_path):
    for run, design in enumerate(DESIGNS):
        (tmp_path / f"out{run}.csv").write_text(curve_file(*design))
    table = pd.DataFrame(
        {"file": f"out{run}.csv", "k": k, "z": z} for run, (k, z) in enumerate(DESIGNS)
    )
    table.to_csv(tmp_path / "runs.csv", index=False)
    check_curves(sc.import_runs(tmp_path / "runs.csv"))
    check_curves(sc.import_runs(tmp_path))
    # An upload has no folder, so it never reads the server's files.
    table["file"] = [str(tmp_path / name) for name in table["file"]]
    with pytest.raises(sc.InputError, match="one ZIP archive"):
        sc.import_runs(table.to_csv(index=False).encode(), [sc.Minimize("max(force)")])
    (tmp_path / "out2.csv").unlink()
    study = sc.import_runs(tmp_path / "runs.csv")
    assert study.runs[2].state == "failed"
    assert any("no curve for row 4" in note and "out2.csv" in note for note in study.notes)


@pytest.mark.parametrize("kind", ["numbers", "folders", "settings", "no header"])
def test_an_archive_matches_its_files_to_the_runs(kind):
    table = "case,k,z\n" + "".join(f"{n},{k},{z}\n" for n, (k, z) in enumerate(DESIGNS, 1))
    name = {"folders": "case_{n}/out.csv", "settings": "k={k}_z={z}.csv"}.get(kind, "force_{n}.csv")
    files = {
        name.format(n=n, k=k, z=z): curve_file(k, z, header=kind != "no header")
        for n, (k, z) in enumerate(DESIGNS, 1)
    }
    check_curves(sc.import_runs(zipped(files | ({} if kind == "settings" else {"doe.csv": table}))))


def mixed_study():
    outputs = [sc.Curve("force", "time"), sc.Curve("gain", "frequency"), "mass"]
    inputs = [sc.Real("k", 1, 4), sc.Real("z", 0, 1)]
    return sc.Study(sc.Problem(inputs, [sc.Minimize("max(force)")], outputs=outputs))


@pytest.mark.parametrize("write", [runs_file, runs_archive, lambda s: runs_file(s, xlsx=True)])
def test_a_download_holds_every_run_whole(write):
    study = mixed_study()
    for count, (k, z) in enumerate(DESIGNS[:4], 8):
        t = np.linspace(0, 2, count)
        values = np.where(np.arange(count) == 3, np.nan, force(k, z, t))
        study.add(
            {"k": k, "z": z}, {"force": (t, values), "gain": ([1, 2, 4], [k, z, 1]), "mass": k}
        )
    study.fail(study.add({"k": 3.9, "z": 0.5}))
    study.add({"k": 3.1, "z": 0.4})
    assert sc.merge_runs(study, write(study)) == "0 new, 0 updated, 6 unchanged."
    copy = mixed_study()
    sc.merge_runs(copy, write(study))
    assert [run.state for run in copy.runs] == [run.state for run in study.runs]
    for new, old in zip(copy.runs[:4], study.runs, strict=False):
        assert new.outputs.keys() == old.outputs.keys() and not new.extras
        for name in ("force", "gain"):
            assert np.allclose(new.outputs[name].known, old.outputs[name].known, rtol=1e-14)


def test_results_come_back_as_rows_or_files_under_their_run_ids():
    study = sc.import_runs(long_frame(), [sc.Minimize("peak")], computed={"peak": "max(force)"})
    first, second, third = (study.add({"k": k, "z": 0.4}) for k in (1.2, 2.2, 3.2))
    rows = pd.DataFrame({"run_id": first.id, "time": TIMES, "force": force(1.2, 0.4, TIMES)})
    assert sc.merge_runs(study, rows) == "0 new, 1 updated, 0 unchanged."
    assert study.run(first).outputs["peak"] == pytest.approx(rows["force"].max())
    files = {f"run_{run.id}.csv": curve_file(**run.inputs) for run in (second, third)}
    assert sc.merge_runs(study, zipped(files)) == "0 new, 2 updated, 0 unchanged."
    rows.loc[5, "force"] = 9.0
    assert sc.merge_runs(study, rows) == "0 new, 1 updated, 0 unchanged."
    assert study.run(first).outputs["peak"] == 9.0
    assert sc.merge_runs(study, long_frame()) == "0 new, 0 updated, 6 unchanged."


def test_flawed_and_failed_runs_are_kept_and_named():
    frame = wide_frame().astype(object)
    frame.iloc[1, 15:], frame.iloc[2, 6:10], frame.iloc[3, 2:] = None, None, "diverged"
    study = sc.import_runs(frame)
    assert [run.state for run in study.runs] == ["done"] * 3 + ["failed"] + ["done"] * 2
    assert study.runs[1].outputs["force"].span == (0, 1.2)
    said = " ".join(study.notes)
    assert "stops early in run 2 (at 1.2)" in said and "has gaps in run 3." in said


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"along": "tme"}, "Did you mean 'time'"),
        ({"objectives": [sc.Minimize("force")], "along": "time"}, "'force' is a curve"),
        ({"computed": {"peak": "max(forse)"}}, "Did you mean 'force'"),
        ({"along": "k"}, "there is no curve"),
    ],
)
def test_a_mistaken_choice_is_explained(choices, message):
    with pytest.raises(sc.InputError, match=message):
        sc.import_runs(long_frame(), **choices)


def test_text_among_a_curves_numbers_names_its_row():
    frame = long_frame().astype(object)
    frame.loc[30, "force"] = "see log"
    with pytest.raises(sc.InputError, match="Row 32, column 'force': 'see log'"):
        sc.import_runs(frame)
