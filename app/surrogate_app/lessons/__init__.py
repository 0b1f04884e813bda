"""Short lessons, computed live by the core. A new one is a `Lesson` and a line here."""

from surrogate_app.lessons import (
    correlation,
    deception,
    failed_runs,
    game,
    improvement,
    limits,
    matching,
    pareto,
    regression,
    richer_runs,
    sampling_plans,
    scatter,
)

GAME = game.LESSON
LESSONS = {
    lesson.slug: lesson
    for lesson in (
        sampling_plans.LESSON,
        regression.OVERFITTING,
        correlation.THETA,
        correlation.MONOTONIC,
        regression.TUBE,
        richer_runs.GRADIENTS,
        richer_runs.CO_KRIGING,
        improvement.BALANCE,
        improvement.IMPROVEMENT,
        deception.LESSON,
        limits.LESSON,
        pareto.LESSON,
        failed_runs.LESSON,
        scatter.LESSON,
        matching.LESSON,
        GAME,
    )
}
