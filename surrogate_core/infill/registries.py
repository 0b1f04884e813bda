"""Every rule that a strategy can choose, in the order that menus show them."""

from surrogate_core.component import Registry
from surrogate_core.infill.avoidance import Avoidance
from surrogate_core.infill.base import BatchRule, ConstraintRule, Criterion, FailureRule
from surrogate_core.infill.batches import Believer
from surrogate_core.infill.constraints import Probability
from surrogate_core.infill.criteria.expected_improvement import ExpectedImprovement
from surrogate_core.infill.criteria.hypervolume import HypervolumeImprovement
from surrogate_core.infill.criteria.min_prediction import MinPrediction
from surrogate_core.infill.criteria.recommended import Recommended
from surrogate_core.infill.criteria.scalarisation import RandomScalarisation
from surrogate_core.infill.criteria.space_filling import SpaceFilling

CRITERIA: Registry[Criterion] = Registry("criterion")
CRITERIA.add(Recommended)
CRITERIA.add(ExpectedImprovement)
CRITERIA.add(SpaceFilling)
CRITERIA.add(MinPrediction)
CRITERIA.add(HypervolumeImprovement)
CRITERIA.add(RandomScalarisation)

BATCH_RULES: Registry[BatchRule] = Registry("batch rule", [Believer])
CONSTRAINT_RULES: Registry[ConstraintRule] = Registry("constraint rule", [Probability])
FAILURE_RULES: Registry[FailureRule] = Registry("failure rule", [Avoidance])
