"""What Optimise → Answer so far shows for each purpose. Each answer is an ordinary view."""

from surrogate_core.problem.purposes import Purpose

# "module:Class", imported when first shown.
ANSWERS = {
    Purpose.OPTIMISE: "best_design:BestDesignAnswer",
    Purpose.MODEL: "accurate_model:AccurateModelAnswer",
    Purpose.MATCH: "match:MatchAnswer",
    Purpose.RISK: "risk:RiskAnswer",
}
