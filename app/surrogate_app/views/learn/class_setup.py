"""For a lecturer: the lesson's problem and seed, a typed problem, and the link for the class."""

from dataclasses import astuple
from urllib.parse import urlsplit

import panel as pn

from surrogate_app.lessons.knobs import SEED
from surrogate_app.lessons.lesson import Attempt
from surrogate_app.lessons.links import query_of
from surrogate_app.lessons.problems import Formula, example_of
from surrogate_app.state.session import Session
from surrogate_app.views.learn.controls import Act
from surrogate_app.widgets.actions import button
from surrogate_app.widgets.elements import card, row
from surrogate_app.widgets.fields import select, set_without_callback, text_field

_SUGGESTED = Formula("sin(9*x) + x^2")
_TYPED = "Your formula"


class ClassSetup:
    def __init__(self, session: Session, act: Act) -> None:
        self._session, self._act = session, act
        self._typed: Formula | None = None
        self._problem = select("Problem", action=self._choose, width=330)
        self._seed = text_field(
            SEED.label, lambda seed: act(lambda one: one.seeded(seed)), SEED.help, width=170
        )
        self._link = text_field(
            "Link for the class",
            help="Opens this lesson with these settings. Each student gets a private copy.",
        )
        self._fields = [
            text_field("Formula", help="Each name in it is an input."),
            text_field("From", help="Lower bound.", width=100),
            text_field("To", help="Upper bound.", width=100),
            text_field("Noise", help="Standard deviation.", width=130),
            text_field("Runs fail where", help="Such as x > 0.8 or x < 0.1.", width=220),
        ]
        self._show_formula(_SUGGESTED)
        self._use = button("Use in the lesson", lambda: self._choose(_TYPED), primary=True)
        self.panel = card(
            "",
            row(self._problem, self._seed, self._link),
            row(
                *self._fields,
                row(
                    self._use,
                    button("Open as a study", self._open_study),
                    sizing_mode=None,
                    margin=(20, 0, 0, 0),
                ),
            ),
        )

    def show(self, attempt: Attempt) -> None:
        offered = [one for one in attempt.lesson.problems if isinstance(one, str)]
        options = {example_of(slug, 0).title: slug for slug in offered}
        typed = attempt.problem if isinstance(attempt.problem, Formula) else None
        self._use.disabled = fixed = not attempt.lesson.takes_any_problem
        if typed and typed != self._typed:
            self._typed = typed
            self._show_formula(typed)
        set_without_callback(
            self._problem,
            options=(options or {"The lesson's own": ""}) if fixed else options | {_TYPED: _TYPED},
            value=_TYPED if typed else attempt.problem,
            disabled=fixed,
            helper_text="This lesson has a problem of its own."
            if fixed
            else "The function to learn.",
        )
        set_without_callback(self._seed, value=str(attempt.seed))
        page = urlsplit(pn.state.location.href if pn.state.location else "")
        self._link.value = page._replace(query=query_of(attempt), fragment="").geturl()

    def _show_formula(self, formula: Formula) -> None:
        for field, value in zip(self._fields, astuple(formula), strict=True):
            field.value = value if isinstance(value, str) else f"{value:.12g}"

    def _formula(self) -> Formula:
        return Formula.typed(*(field.value for field in self._fields))

    def _choose(self, slug: str) -> None:
        problem = self._formula() if slug == _TYPED else slug
        self._act(lambda attempt: attempt.on(problem))

    def _open_study(self) -> None:
        session = self._session
        session.open_example(
            {"formula": self._formula().arguments()},
            int(SEED.checked(self._seed.value)),
            done=lambda: session.param.update(view="explore"),
        )
