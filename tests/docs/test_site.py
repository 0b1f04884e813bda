import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import surrogate_core as sc
from surrogate_app.serving.manual import manual_url
from surrogate_app.shell.help import PAGES, TABLE_OF_VIEWS
from surrogate_app.views import VIEWS

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The build is strict, so a broken link or a page that no menu lists fails here."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


def test_help_leads_to_a_section_that_exists(site):
    assert set(PAGES) <= {entry.slug for entry in VIEWS}
    for page in [*PAGES.values(), TABLE_OF_VIEWS]:
        path, _, section = manual_url(page).partition("/manual/")[2].partition("#")
        text = (site / path).read_text(encoding="utf-8")
        assert not section or f'id="{section}"' in text, page


def test_every_public_name_can_be_searched_for(site):
    index = json.loads((site / "search" / "search_index.json").read_text(encoding="utf-8"))
    places = [entry["location"] for entry in index["docs"]]
    found = {place.rpartition(".")[2] for place in places if place.startswith("reference.html#")}
    assert set(sc.__all__) <= found


def test_no_page_loads_anything_from_another_host(site):
    loads = re.compile(r'<(?:script|link|img)[^>]*(?:src|href)="((?:https?:)?//[^"]*)')
    pages = list(site.rglob("*.html"))
    assert len(pages) > 20
    assert [url for page in pages for url in loads.findall(page.read_text("utf-8"))] == []
