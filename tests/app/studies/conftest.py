import pytest

from surrogate_app.studies.library import Library


@pytest.fixture
def ann(tmp_path):
    return Library(tmp_path / "studies", "ann")


@pytest.fixture
def bob(ann):
    return Library(ann.root, "bob")
