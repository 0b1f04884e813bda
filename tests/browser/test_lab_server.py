import json

import pytest
from playwright.sync_api import expect

from surrogate_app.studies.library import Library
from surrogate_core.tables.values.layout import MAX_BYTES
from tests.app.serving.clients import Served
from tests.browser.driving import Dashboard

NAME = "<img src=x onerror=\"alert('a')\">"


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "passwords.json").write_text(json.dumps({"ann": "ann's word", "bob": "bob's word"}))
    with Served(folder, "--passwords", folder / "passwords.json", "--prefix", "lab") as server:
        yield server


def log_in(app, name, password):
    app.page.get_by_label("Name").fill(name)
    app.type("Password", password)


def test_a_study_is_uploaded_renamed_shared_copied_archived_and_deleted(lab, context, tmp_path):
    app, large = Dashboard(context, lab), tmp_path / "large.csv"
    app.page.goto(lab.url + "?tab=studies")
    log_in(app, "ann", "ann's word")
    app.see("No studies yet")
    app.upload("Upload a table", "tests/study/file/format_1/beam.study")
    app.see("MB used")
    app.type("New name", NAME)
    app.click("Rename")
    expect(app.menu("Study")).to_have_value(NAME)
    app.settle()
    app.type("Readers", "bob")
    app.click("Share")
    app.see("Shared with bob.")

    app.page.get_by_role("link", name="Log out").click()
    app.page.get_by_role("link", name="Log in again").click()
    log_in(app, "bob", "ann's word")
    app.see("do not match")
    log_in(app, "bob", "bob's word")
    app.choose("Study", f"{NAME} (from ann)")
    app.click("Save a copy")
    app.tab("Data", "Studies")
    app.click("Archive")
    app.see("Archived.")
    app.click("Delete")
    app.click("Delete for good")
    app.see("No studies yet")
    assert Library(lab.folder, "ann").names() == [NAME]
    assert app.faults == []

    with large.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    app.upload("Upload a table", large)
    app.see("at most 100 MB")
    app.page.close()
    assert "Traceback" not in lab.log.read_text()
