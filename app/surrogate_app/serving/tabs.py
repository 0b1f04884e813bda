"""Ending a session soon after its browser tab has closed."""

import panel as pn

from surrogate_app.jobs import Jobs

_CHECK_MILLISECONDS = 5000


def end_with_tab(jobs: Jobs) -> None:
    """Bokeh would wait as long for a closed tab as for a page that is still loading."""
    document = pn.state.curdoc

    def check(was_away: bool = False) -> None:
        session = document.session_context.session  # type: ignore[union-attr]
        is_away = session.connection_count == 0
        # Twice in a row, to leave time for a dropped connection to come back.
        if was_away and is_away:
            session.request_expiration()
        else:
            jobs.later(lambda: check(is_away), _CHECK_MILLISECONDS)

    pn.state.on_session_destroyed(lambda _: jobs.close())
    pn.state.onload(lambda: jobs.later(check, _CHECK_MILLISECONDS))
