"""Two lessons on Kriging's θ: what it does, and when the likelihood cannot choose it."""

import numpy as np

from surrogate_app.lessons.knobs import Slider, run_count
from surrogate_app.lessons.lesson import Attempt, Lesson, Scene
from surrogate_app.lessons.problems import ONE_INPUT
from surrogate_app.lessons.trial import GRID, Trial, evenly
from surrogate_app.plots import chart
from surrogate_app.plots.chart import Chart, Layer
from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from surrogate_core.surrogates.model import Prediction
from surrogate_core.surrogates.sample import Sample

_THETAS = np.logspace(-1, 3, 49)
# Differences in ln L below this are rounding.
_LEVEL = 1e-6


def draw_theta(attempt: Attempt) -> Scene:
    trial = Trial.of(attempt, evenly(attempt["runs"]))
    sample = trial.snapshot().sample(trial.output).merged()
    theta, power = 10 ** attempt["log_theta"], attempt["p"]
    model = _kriging(sample, theta, power)
    mean, variance = model.moments(GRID)
    likelihoods = _likelihoods(sample, power)
    reach = chart.line("", GRID[:, 0], model.covariance.kernel(GRID, GRID[:1])[:, 0], "second")
    charts = [
        [trial.chart("", *trial.curves(Prediction(mean, np.sqrt(variance))), height=1)],
        [
            Chart("Correlation of two runs", "Distance", "ψ", [reach], y_range=(0, 1.05)),
            _likelihood_chart(likelihoods, chart.upright("Your θ", theta, "prediction")),
        ],
    ]
    readings = {
        "Your θ": theta,
        "Most likely θ": _THETAS[likelihoods.argmax()],
        "ln L": model.log_likelihood,
        "Model's error (RMS)": trial.error(mean),
    }
    return Scene(charts, readings)


def draw_monotonic(attempt: Attempt) -> Scene:
    trial = Trial.of(attempt, evenly(attempt["runs"]))
    snapshot = trial.snapshot()
    sample = snapshot.sample(trial.output).merged()
    likelihoods = _likelihoods(sample, 2.0)
    monotonic = likelihoods[-1] > likelihoods.max() - _LEVEL
    likeliest = _THETAS[-1 if monotonic else likelihoods.argmax()]
    steadied = snapshot.model(trial.output).predictor.tuning["theta"][0]
    bare = _kriging(sample, likeliest, 2.0).mean(GRID)
    guided = snapshot.predict(trial.output, GRID).mean
    models = trial.chart(
        "",
        chart.line("Likelihood alone", trial.x, bare, "second"),
        chart.line("With a prior", trial.x, guided),
        height=1,
    )
    choices = [
        chart.upright("", likeliest, "second"),
        chart.upright("", steadied, "prediction"),
    ]
    readings = {
        "Likelihood": "never turns" if monotonic else "has a peak",
        "Error, likelihood alone": trial.error(bare),
        "Error, with a prior": trial.error(guided),
    }
    remark = (
        "The runs look unrelated, so θ runs off and the model is a flat line with spikes."
        if monotonic
        else "Neighbouring runs now resemble each other, which pins θ down."
    )
    return Scene([[models], [_likelihood_chart(likelihoods, *choices)]], readings, remark)


def _kriging(sample: Sample, theta: float, power: float) -> KrigingPredictor:
    kernel = Kernel("power-exponential", np.array([theta]), np.array([power]))
    return KrigingPredictor.solve(sample, Covariance(kernel))


def _likelihoods(sample: Sample, power: float) -> Array:
    return np.array([_kriging(sample, theta, power).log_likelihood for theta in _THETAS])


def _likelihood_chart(likelihoods: Array, *marks: Layer) -> Chart:
    layers = [chart.line("", _THETAS, likelihoods, "criterion"), *marks]
    shown = chart.padded(likelihoods.clip(min=likelihoods.max() - 12))
    return Chart("Likelihood of the runs", "θ", "ln L", layers, y_range=shown, log_x=True)


THETA = Lesson(
    slug="theta-and-p",
    title="θ, p and the likelihood",
    question="How far does one run's influence reach, and who decides?",
    task="Drag θ to both ends, then to the top of the likelihood. Then lower p.",
    formula=r"\psi(x,x')=\exp\big(-\theta\,|x-x'|^{p}\big)",
    takeaway="θ sets the reach of a run, and p how smooth the curve is. The likelihood picks "
    "them from the runs alone, and its choice is usually close to the one that fits the truth.",
    draw=draw_theta,
    problems=ONE_INPUT,
    knobs=[
        Slider("log_theta", "log₁₀ θ", 2.4, -1, 3, "Higher means a shorter reach.", step=0.05),
        Slider("p", "p", 2.0, 0.5, 2, "2 is smooth; lower values allow kinks.", step=0.05),
        run_count(9, 3, 20),
    ],
    actions=("click", "undo"),
)

MONOTONIC = Lesson(
    slug="monotonic-likelihood",
    title="A monotonic likelihood",
    question="What if the likelihood has no peak?",
    task="Add runs one at a time, until the likelihood turns over.",
    formula=r"\ln L=-\tfrac{n}{2}\ln\hat\sigma^2-\tfrac12\ln|\Psi|",
    takeaway="With too few runs the likelihood only rises with θ, and the model falls back to "
    "the mean between them. More runs cure that. Until then, a weak prior keeps θ in bounds.",
    draw=draw_monotonic,
    problems=("wilkinson", "forrester", "humps"),
    knobs=[run_count(4, 3, 15)],
    actions=("click", "undo"),
)
