import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import Dashboard, Server, launch_chromium


@pytest.fixture(scope="package")
def browser(require_program):
    path = require_program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield launch_chromium(playwright, path)


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="package")
def context(browser):
    """Shared, so that scripts are fetched and compiled once."""
    return browser.new_context(viewport={"width": 1366, "height": 768})


@pytest.fixture
def new_tab(context):
    """Opens tabs on a server. A console error, outside request or traceback fails the test."""
    tabs, logged = [], {}

    def open_tab(server):
        logged.setdefault(server.log, len(server.log.read_text()))
        tabs.append(Dashboard(context, server))
        return tabs[-1]

    yield open_tab
    faults = [fault for tab in tabs for fault in tab.faults]
    for tab in tabs:
        tab.page.close()
    assert faults == []
    for log, start in logged.items():
        logged_now = log.read_text()[start:]
        assert "Traceback" not in logged_now and "already known" not in logged_now, logged_now


@pytest.fixture
def app(new_tab, server):
    """A `Dashboard` on the shared server. Start with `app.open(example="branin", tab="model")`."""
    return new_tab(server)
