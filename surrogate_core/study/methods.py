"""Methods by slug, with their settings as keywords: `surrogate("rbf", basis="cubic")`."""

from surrogate_core.classifiers import CLASSIFIERS
from surrogate_core.sampling import PLANS
from surrogate_core.search import CRITERIA
from surrogate_core.surrogates import SURROGATES

surrogate = SURROGATES.create
criterion = CRITERIA.create
plan = PLANS.create
classifier = CLASSIFIERS.create
