"""Every rule that a strategy can choose, in the order that menus show them."""

from surrogate_core.component import Registry
from surrogate_core.infill.avoidance import Avoidance
from surrogate_core.infill.base import BatchRule, ConstraintRule, Criterion, FailureRule
from surrogate_core.infill.batches import Believer, Clusters, LocalOptima
from surrogate_core.infill.constraints import AugmentedLagrangian, Penalty, Probability
from surrogate_core.infill.criteria.classifier_trust_region import ClassifierTrustRegion
from surrogate_core.infill.criteria.conditional_bound import (
    ConditionalLowerBound,
    OneStageImprovement,
)
from surrogate_core.infill.criteria.epsilon_constraint import EpsilonConstraint
from surrogate_core.infill.criteria.expected_improvement import ExpectedImprovement
from surrogate_core.infill.criteria.generalized_improvement import GeneralizedImprovement
from surrogate_core.infill.criteria.generations import CovarianceAdaptation, PeriodicSampling
from surrogate_core.infill.criteria.goal_seeking import GoalSeeking
from surrogate_core.infill.criteria.hypervolume import HypervolumeImprovement
from surrogate_core.infill.criteria.lower_bound import LowerBound
from surrogate_core.infill.criteria.max_error import MaxError
from surrogate_core.infill.criteria.min_prediction import MinPrediction
from surrogate_core.infill.criteria.nsga2 import Nsga2
from surrogate_core.infill.criteria.pareto import ParetoImprovement, ParetoProbability
from surrogate_core.infill.criteria.probability_of_improvement import ProbabilityOfImprovement
from surrogate_core.infill.criteria.recommended import Recommended
from surrogate_core.infill.criteria.scalarisation import RandomScalarisation
from surrogate_core.infill.criteria.space_filling import SpaceFilling
from surrogate_core.infill.criteria.trust_region import TrustRegion
from surrogate_core.infill.criteria.weighted_improvement import WeightedImprovement
from surrogate_core.infill.criteria.weighted_sum import WeightedSum
from surrogate_core.infill.failures import Discard, FailurePenalty, Imputation

CRITERIA: Registry[Criterion] = Registry("criterion")
CRITERIA.add(Recommended)
CRITERIA.add(ExpectedImprovement)
CRITERIA.add(SpaceFilling)
CRITERIA.add(MinPrediction)
CRITERIA.add(HypervolumeImprovement)
CRITERIA.add(RandomScalarisation)
CRITERIA.add(ProbabilityOfImprovement)
CRITERIA.add(MaxError)
CRITERIA.add(LowerBound)
CRITERIA.add(GeneralizedImprovement)
CRITERIA.add(WeightedImprovement)
CRITERIA.add(GoalSeeking)
CRITERIA.add(ConditionalLowerBound)
CRITERIA.add(OneStageImprovement)
CRITERIA.add(TrustRegion)
CRITERIA.add(ClassifierTrustRegion)
CRITERIA.add(PeriodicSampling)
CRITERIA.add(CovarianceAdaptation)
CRITERIA.add(ParetoProbability)
CRITERIA.add(ParetoImprovement)
CRITERIA.add(WeightedSum)
CRITERIA.add(EpsilonConstraint)
CRITERIA.add(Nsga2)

BATCH_RULES: Registry[BatchRule] = Registry("batch rule", [Believer, LocalOptima, Clusters])
CONSTRAINT_RULES: Registry[ConstraintRule] = Registry(
    "constraint rule", [Probability, Penalty, AugmentedLagrangian]
)
FAILURE_RULES: Registry[FailureRule] = Registry(
    "failure rule", [Avoidance, FailurePenalty, Imputation, Discard]
)
