import panel as pn
import pytest

from surrogate_app.state.session import Session
from surrogate_app.studies.library import Library


@pytest.fixture
def session(tmp_path):
    """Without a server every job runs at once. An unexpected error fails the test."""
    session = Session(Library(tmp_path / "studies"))
    with pn.config.set(respect_explicit_sizing=True):
        yield session
    assert not [text for _, text in session.notices if text.startswith("Something went wrong")]
