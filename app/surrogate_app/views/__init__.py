"""The views, in the order of the tabs. Each is imported and built when first shown."""

from collections.abc import Callable
from typing import NamedTuple

from surrogate_app.serving.environment import problem_files
from surrogate_core.problem.runs import State
from surrogate_core.search.snapshot import Snapshot


class Entry(NamedTuple):
    """A tab with several entries gets a second row of tabs. `source` is "module:Class".

    `rests_on` names the models whose poor verdict is shown with the view: that of the chosen
    "output", those of "all" outputs, or those that the "search" uses. "curves" is "output" for a
    view that draws a test problem's true function.

    `when` says whether a study has a use for the view, and must fit nothing. A view for which it
    has none is not listed, though a link still opens it. One that is `for_examples` is listed only
    while a test problem is open.
    """

    tab: str
    title: str
    slug: str
    source: str
    rests_on: str = ""
    when: Callable[[Snapshot], bool] = lambda _: True
    for_examples: bool = False


def _has_failures(snapshot: Snapshot) -> bool:
    return any(run.state == State.FAILED for run in snapshot.runs)


def _has_forecasts(snapshot: Snapshot) -> bool:
    return any(run.predicted and run.state != State.PENDING for run in snapshot.runs)


def _has_limits(snapshot: Snapshot) -> bool:
    return bool(snapshot.problem.output_limits or snapshot.problem.input_limits)


VIEWS = [
    Entry("Data", "Problem", "problem", "data.problem:ProblemView"),
    Entry("Data", "Runs", "runs", "data.runs:RunsView"),
    Entry(
        "Data",
        "Measurement",
        "measurement",
        "calibration.measurement:MeasurementView",
        when=lambda snapshot: bool(snapshot.problem.curves or snapshot.problem.matches),
    ),
    Entry(
        "Data",
        "Curves",
        "curves",
        "curves.runs:CurvesView",
        when=lambda snapshot: bool(snapshot.problem.curves),
    ),
    Entry("Data", "Import", "import", "data.importing:ImportView"),
    Entry("Data", "Sampling plan", "plan", "data.plan:PlanView"),
    Entry("Data", "New study", "new", "data.start:StartView"),
    Entry("Data", "Studies", "studies", "data.studies:StudiesView"),
    Entry("Data", "History", "history", "data.history:HistoryView"),
    Entry("Data", "Recent", "recent", "data.recent:RecentView", when=lambda _: False),
    Entry("Model", "Accuracy", "accuracy", "model.accuracy:AccuracyView"),
    Entry(
        "Model",
        "Track record",
        "track-record",
        "model.track_record:TrackRecordView",
        when=_has_forecasts,
    ),
    Entry("Model", "Leaderboard", "leaderboard", "model.leaderboard:LeaderboardView"),
    Entry("Model", "Sensitivity", "sensitivity", "model.sensitivity:SensitivityView", "output"),
    Entry("Model", "Effects", "effects", "model.effects:EffectsView"),
    Entry(
        "Model",
        "Export",
        "export",
        "model.export:ExportView",
        when=lambda snapshot: bool(snapshot.problem.output_names),
    ),
    Entry(
        "Model", "Plan accuracy", "plan-accuracy", "model.plans:PlanAccuracyView", for_examples=True
    ),
    Entry("Explore", "Prediction", "prediction", "explore.view:ExploreView", "curves"),
    Entry("Explore", "Profiler", "profiler", "profiler.view:ProfilerView", "all"),
    Entry("Explore", "Scatter matrix", "matrix", "linked.matrix:MatrixView"),
    Entry("Explore", "Limits", "limits", "linked.limits:LimitsView", "search", _has_limits),
    Entry("Explore", "Robustness", "robustness", "profiler.robustness:RobustnessView", "all"),
    Entry("Optimise", "Answer so far", "answer", "optimise.answer:AnswerView", "search"),
    Entry("Optimise", "Next runs", "suggestions", "optimise.suggestions:SuggestionsView", "search"),
    Entry(
        "Optimise",
        "Plausible values",
        "plausible",
        "calibration.plausible:PlausibleValuesView",
        when=lambda snapshot: bool(snapshot.problem.matches),
    ),
    Entry("Optimise", "When to stop", "stopping", "optimise.stopping:StoppingView"),
    Entry("Optimise", "Race", "race", "optimise.race:RaceView", for_examples=True),
    Entry(
        "Optimise",
        "Solver",
        "solver",
        "optimise.solver:SolverView",
        when=lambda _: bool(problem_files()),
    ),
    Entry("Optimise", "Report", "report", "optimise.report:ReportView"),
    Entry("Trade-offs", "Trade-offs", "trade-offs", "tradeoffs.view:TradeOffsView", "search"),
    Entry("Failures", "Map", "failures", "failures.view:FailureMapView"),
    Entry(
        "Failures",
        "Classifiers",
        "classifiers",
        "failures.classifiers:ClassifiersView",
        when=_has_failures,
    ),
    Entry(
        "Failures", "Failed runs", "failed-runs", "failures.logs:FailedRunsView", when=_has_failures
    ),
    Entry("Guide", "Which method?", "guide", "guide.method:MethodView"),
    Entry("Guide", "Is a surrogate worth it?", "cost", "guide.cost:CostView"),
    Entry("Learn", "Learn", "learn", "learn.view:LearnView"),
]
