"""The Python examples of version 0.1's manual, which `released/` keeps exactly as they were."""

import runpy
from pathlib import Path

import pytest

from surrogate_core.search import CRITERIA

PAGES = sorted(Path(__file__).with_name("released").glob("*.txt"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_released_pages_examples_run_unchanged(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    # One page registers a criterion, which other tests must not see.
    monkeypatch.setattr(CRITERIA, "_components", dict(CRITERIA._components))
    runpy.run_path(str(page))
