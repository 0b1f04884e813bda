import pytest

from surrogate_app.state.session import Session
from surrogate_app.studies import examples
from surrogate_app.studies.library import study_bytes
from surrogate_app.views.base import View
from surrogate_app.widgets.elements import Text
from surrogate_core.testbed.functions import forrester


class Counting(View):
    def __init__(self, session):
        super().__init__(session)
        self.body, self.seen = Text(), []

    def refresh(self):
        self.seen.append(len(self.session.snapshot.runs))


@pytest.fixture
def opened(session):
    session.open_example({"example": "forrester"})
    return session


def test_an_example_is_saved_by_its_first_run_but_not_by_a_choice_of_method(opened):
    opened.choose(criterion="pi")
    assert not opened.saved
    assert opened.library.names() == []
    opened.add_run({"x": 0.75})
    kept = opened.library.open(opened.title)
    assert kept.strategy.criterion.slug == "pi"
    assert kept.runs[-1].outputs["y"] == pytest.approx(forrester(0.75))


def test_a_step_is_undone_whole(opened):
    before = opened.snapshot.runs
    opened.change(lambda study: examples.step(study, opened.example))
    assert [run.state for run in opened.snapshot.runs] == ["done"] * (len(before) + 1)
    opened.undo()
    assert opened.snapshot.runs == before


def test_a_refused_change_is_a_notification_and_leaves_the_study(opened):
    before = opened.snapshot
    opened.add_run({"x": "wide"})
    assert opened.notices == [("error", "The input 'x' must be a finite number, not 'wide'.")]
    assert opened.snapshot is before


def test_an_unexpected_error_is_logged_and_not_shown(opened, caplog):
    opened.change(lambda study: {}["secret"])
    ((level, text),) = opened.notices
    opened.notices = []
    assert (level, "secret" in text, "secret" in caplog.text) == ("error", False, True)


def test_two_sessions_on_one_study_see_each_other(opened):
    opened.add_run({"x": 0.2})
    other = Session(opened.library)
    other.open_saved(opened.title)
    other.add_run({"x": 0.3})
    opened.follow()
    assert [run.inputs["x"] for run in opened.snapshot.runs[-2:]] == [0.2, 0.3]


def test_a_downloaded_study_uploads_whole(opened):
    opened.add_run({"x": 0.2})
    runs = opened.snapshot.runs
    opened.receive("Copy.study", study_bytes(opened.study))
    assert (opened.title, opened.snapshot.runs) == ("Copy", runs)


def test_a_hidden_view_catches_up_once_when_it_is_shown(opened):
    view = Counting(opened)
    view.set_visible(True)
    view.set_visible(False)
    opened.add_run({"x": 0.2})
    opened.add_run({"x": 0.3})
    view.set_visible(True)
    view.set_visible(True)
    assert view.seen == [3, 5]


def test_noise_is_the_same_for_the_same_seed():
    first, again, other = (
        examples.example_study({"example": "forrester-noisy"}, seed).runs for seed in (1, 1, 2)
    )
    assert first == again != other
