"""Every rule that a strategy can choose, in the order that menus show them."""

from pkgutil import resolve_name

from surrogate_core.component import Registry
from surrogate_core.infill.avoidance import Avoidance
from surrogate_core.infill.base import BatchRule, ConstraintRule, Criterion, FailureRule
from surrogate_core.infill.batches import Believer, Clusters, LocalOptima
from surrogate_core.infill.constraints import AugmentedLagrangian, Penalty, Probability
from surrogate_core.infill.failures import Discard, FailurePenalty, Imputation

CRITERIA: Registry[Criterion] = Registry("criterion")


def _register(name: str) -> None:
    """`name` is "file:Class" in `criteria`, which saves each criterion an import line here."""
    CRITERIA.add(resolve_name(f"surrogate_core.infill.criteria.{name}"))


_register("recommended:Recommended")
_register("expected_improvement:ExpectedImprovement")
_register("space_filling:SpaceFilling")
_register("min_prediction:MinPrediction")
_register("hypervolume:HypervolumeImprovement")
_register("scalarisation:RandomScalarisation")
_register("probability_of_improvement:ProbabilityOfImprovement")
_register("max_error:MaxError")
_register("lower_bound:LowerBound")
_register("generalized_improvement:GeneralizedImprovement")
_register("weighted_improvement:WeightedImprovement")
_register("goal_seeking:GoalSeeking")
_register("conditional_bound:ConditionalLowerBound")
_register("conditional_bound:OneStageImprovement")
_register("conditional_bound:OneStageProbability")
_register("learning_points:LearningPoints")
_register("trust_region:TrustRegion")
_register("classifier_trust_region:ClassifierTrustRegion")
_register("generations:PeriodicSampling")
_register("generations:CovarianceAdaptation")
_register("pareto:ParetoProbability")
_register("pareto:ParetoImprovement")
_register("weighted_sum:WeightedSum")
_register("epsilon_constraint:EpsilonConstraint")
_register("nsga2:Nsga2")

BATCH_RULES: Registry[BatchRule] = Registry("batch rule", [Believer, LocalOptima, Clusters])
CONSTRAINT_RULES: Registry[ConstraintRule] = Registry(
    "constraint rule", [Probability, Penalty, AugmentedLagrangian]
)
FAILURE_RULES: Registry[FailureRule] = Registry(
    "failure rule", [Avoidance, FailurePenalty, Imputation, Discard]
)
