"""Methods by slug, with their settings as keywords: `surrogate("rbf", basis="cubic")`."""

from typing import Any

from surrogate_core.classifiers import CLASSIFIERS, Classifier
from surrogate_core.sampling import PLANS, Plan
from surrogate_core.search import CRITERIA
from surrogate_core.search.interface.base import Criterion
from surrogate_core.surrogates import SURROGATES, Surrogate


def surrogate(slug: str, /, **settings: Any) -> Surrogate:
    """Return a surrogate to fit, from its slug and its settings.

    Parameters
    ----------
    slug : str
        As listed by `surrogate methods`.
    **settings
        Those of that method.

    Examples
    --------
    >>> surrogate("rbf", basis="cubic").title
    'Radial basis functions'
    """
    return SURROGATES.create(slug, **settings)


def criterion(slug: str, /, **settings: Any) -> Criterion:
    """Return a criterion for choosing runs, from its slug and its settings.

    Parameters
    ----------
    slug : str
        As listed by `surrogate methods`.
    **settings
        Those of that method.

    Examples
    --------
    >>> criterion("goal-seeking", goal=-7).title
    'Goal seeking'
    """
    return CRITERIA.create(slug, **settings)


def plan(slug: str, /, **settings: Any) -> Plan:
    """Return a sampling plan, from its slug and its settings.

    Parameters
    ----------
    slug : str
        As listed by `surrogate methods`.
    **settings
        Those of that method.

    Examples
    --------
    >>> plan("sobol", corners=True).title
    'Sobol sequence'
    """
    return PLANS.create(slug, **settings)


def classifier(slug: str, /, **settings: Any) -> Classifier:
    """Return a classifier of failed runs, from its slug and its settings.

    Parameters
    ----------
    slug : str
        As listed by `surrogate methods`.
    **settings
        Those of that method.

    Examples
    --------
    >>> classifier("knn").title
    'Nearest neighbours'
    """
    return CLASSIFIERS.create(slug, **settings)
