"""Making a study use a surrogate that a view has recommended."""

from dataclasses import replace

from surrogate_app.state.session import OpenStudy, Session
from surrogate_core.surrogates import Surrogate


def adopt_surrogate(session: Session, surrogate: Surrogate, on: OpenStudy | None) -> None:
    """Change the surrogate of `on`, the study for which it was recommended, and say so."""
    session.change(
        lambda study: study.configure(strategy=replace(study.strategy, surrogate=surrogate)),
        keep=False,
        on=on,
        message=f"The surrogate is now {surrogate.title}.",
    )
