import csv

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

import surrogate_core as sc
from tests.browser.driving import Server
from tests.browser.tables import bracket, write_brackets


def write_hulls(path):
    """A solver's dump: no header, aligned with spaces, and 12 hulls of 3 inputs at 7 speeds."""
    hulls = np.random.default_rng(0).uniform([-5, 0.53, 4.3], [0, 0.6, 5.1], (12, 3)).round(3)
    rows = [
        [*hull, speed, (1 + 0.02 * hull[0] + hull[1] / hull[2]) * 0.2 * np.exp(12 * speed)]
        for hull in hulls
        for speed in np.linspace(0.15, 0.45, 7)
    ]
    np.savetxt(path, rows, fmt="%9.3f")
    return path


def test_a_table_becomes_suggestions_and_survives_a_restart(new_tab, tmp_path):
    path = write_hulls(tmp_path / "hulls.data")
    with Server(tmp_path) as server:
        app = new_tab(server).open()
        app.upload("Upload a table", path)
        app.see("Runs: 84 done")
        app.tab("Explore")
        assert len(app.source("prediction-map.runs")["id"]) == 84
        before = app.source("prediction-map.image")["image"]
        assert np.isfinite(before).all() and np.ptp(before) > 0

        app.click("Suggest next runs")
        app.see("Pending runs")
        with app.download("Download CSV").open(encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        assert [(row["run_id"], row["state"], row["c5"]) for row in rows] == [
            (str(run), "pending", "") for run in range(85, 89)
        ]

        app.edit("85", "c5", "0,001")
        app.edit("86", "c5", "diverged")
        app.click("Record results")
        progress = app.source("progress.runs", lambda runs: "failed" in runs["kind"])
        assert progress["y"][progress["kind"] == "best"] == [0.001]
        app.tab("Explore")
        app.source("prediction-map.image", lambda new: not np.array_equal(new["image"], before))

        address = app.page.url
        app.page.close()
        server.restart()
        app = new_tab(server)
        app.page.goto(address)
        runs = app.source("prediction-map.runs")
        states = dict(zip(runs["id"], runs["kind"], strict=True))
        assert [states[run] for run in range(85, 89)] == ["best", "failed", "pending", "pending"]
        assert len(states) == 88


def test_an_engineers_week(app, tmp_path):
    app.open()
    app.upload("Upload a table", write_brackets(tmp_path / "brackets.xlsx"))
    app.choose("Objective", "Minimise Mass")
    app.type("Add a limit", "stress <= 250")
    app.click("Suggest next runs")
    sheet = app.download("Download XLSX")

    workbook = openpyxl.load_workbook(sheet)
    headers = [cell.value for cell in workbook.active[1]]
    rows = [dict(zip(headers, row, strict=True)) for row in workbook.active.iter_rows(min_row=2)]
    rows = [row for row in rows if row["state"].value == "pending"]
    assert len(rows) == 4
    for row in rows:
        design = [row[name].value for name in ("Thickness", "Width", "Ribs", "Alloy")]
        row["Mass"].value, row["Stress"].value = bracket(*design)
    study = app.study()
    lightest = study.best()[0].outputs["Mass"]
    workbook.save(sheet)

    app.upload("Upload results", sheet)
    app.see("0 new, 4 updated, 0 unchanged")
    assert [run.state for run in study.runs].count("pending") == 4
    app.click("Merge")
    app.see("Nothing is pending")
    assert study.best()[0].outputs["Mass"] < lightest
    assert study.best()[0].outputs["Stress"] <= 250
    app.upload("Upload a table", sheet)
    app.see("0 new, 0 updated, 4 unchanged")

    app.tab("Problem")
    app.edit("Width", "Upper bound", "80")
    app.study(lambda study: study.problem.input("Width").high == 80)
    expect(app.cell("Width", "Upper bound")).to_have_text("80")
    app.pick("Stress", "Role", "Minimise")
    app.study(
        lambda study: study.problem.objectives == (sc.Minimize("Mass"), sc.Minimize("Stress"))
    )

    app.tab("Model")
    module = {}
    exec(app.download("Python module").read_text(encoding="utf-8"), module)
    (predicted,) = module["predict"]([[3.0, 40.0, 5, "steel"]])
    assert predicted == pytest.approx(bracket(3.0, 40.0, 5, "steel")[0], rel=0.02)
