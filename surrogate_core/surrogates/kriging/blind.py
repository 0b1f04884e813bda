"""Blind Kriging: the trend is found by Bayesian forward selection (Joseph et al. 2008).

The candidates U are each input's linear and quadratic effect, and their products in pairs. The one
with the largest |β| in β = R Uᵀ Ψ⁻¹(y − Vμ) joins the trend V, where R holds the effects' prior
variances under the kernel (Forrester and Keane 2009, eqs 24–29). After a run of terms, θ is
tuned again and selection goes on. The trend with the least leave-one-out error is kept.
"""

from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from surrogate_core.base.component import setting
from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.least_squares.gls import LeastSquares
from surrogate_core.surrogates.base import Tuning
from surrogate_core.surrogates.kriging.ordinary import KrigingSettings, krige
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor, likelihood_of
from surrogate_core.surrogates.kriging.trends import EffectTrend
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.sample import Sample

_MOST_INTERACTING = 15
_MOST_RUNS = 500
# Selection stops after this many terms in a row that do not lower the error.
_PATIENCE = 5
_ROUNDS = 3


@dataclass(frozen=True, kw_only=True)
class BlindKriging(KrigingSettings):
    slug = "blind-kriging"
    title = "Blind Kriging"
    summary = "Kriging that finds its own trend among linear, quadratic and interaction effects."
    source = "Joseph et al. 2008; Forrester and Keane 2009, §3.5.2"
    most_designs_to_validate = 300

    most_terms: int = setting(30, "The most terms that the trend may gain.", low=0, high=200)

    def train(self, sample: Sample, start: Tuning) -> Predictor:
        part = sample.subset(
            np.sort(np.random.default_rng(0).permutation(len(sample))[:_MOST_RUNS])
        )
        tuner, most = self.tuner(sample.dimension), min(self.most_terms, len(part) // 2)

        def tuned(trend: EffectTrend) -> KrigingPredictor:
            return KrigingPredictor.solve(part, tuner.tune(likelihood_of(part, trend), {}), trend)

        trend = EffectTrend(np.zeros((1, sample.dimension), dtype=int))
        trials = [tuned(trend)]
        while len(trials) <= _ROUNDS and (longer := _extended(trials[-1], trend, most)):
            trend = longer
            trials.append(tuned(trend))
        best = min(trials, key=lambda trial: _error(trial.solution))
        return krige(self, sample, {}, best.trend)


def _extended(model: KrigingPredictor, trend: EffectTrend, most_terms: int) -> EffectTrend | None:
    """Return the trend with the further terms that give the least error under its kernel."""
    X, kernel, solution = model.sample.X, model.covariance.kernel, model.solution
    orders = np.vstack([trend.orders, _candidates(kernel.theta)])
    effects, variances = EffectTrend(orders)(X), _prior_variances(kernel, orders)
    chosen, errors = list(range(len(trend.orders))), [_error(solution)]
    while len(chosen) <= most_terms and len(errors) - np.argmin(errors) <= _PATIENCE:
        checkpoint()
        basis = np.linalg.qr(solution.trend)[0]
        novelty = np.linalg.norm(effects - basis @ (basis.T @ effects), axis=0)
        importance = abs(variances * (solution.weights @ effects)) * (novelty > 1e-6)
        if errors[-1] < 1e-20 or not importance.any():
            break
        chosen.append(int(importance.argmax()))
        solution = solution.with_trend(effects[:, chosen])
        errors.append(_error(solution))
    if len(errors) == 1:
        return None
    return EffectTrend(orders[chosen[: len(trend.orders) + 1 + np.argmin(errors[1:])]])


def _candidates(theta: Array) -> Array:
    """Return the main effects, and the interactions among the most active inputs."""
    unit = np.eye(len(theta), dtype=int)
    pairs = combinations(np.sort(np.argsort(-theta)[:_MOST_INTERACTING]), 2)
    products = [a * unit[i] + b * unit[j] for i, j in pairs for a, b in product((1, 2), repeat=2)]
    return np.vstack([unit, 2 * unit, *products])


def _prior_variances(kernel: Kernel, orders: Array) -> Array:
    """Return the diagonal of R, from each input's correlation over half and all of its range."""
    unit, unwarped = np.eye(len(kernel.theta)), replace(kernel, warp=None)
    half, whole = (unwarped(gap * unit, 0 * unit[:1])[:, 0] for gap in (0.5, 1.0))
    total = 3 + 4 * half + 2 * whole
    by_order = np.array([total, 3 - 3 * whole, 3 - 4 * half + whole]) / total
    return by_order[orders, np.arange(len(unit))].prod(axis=1)


def _error(solution: LeastSquares) -> float:
    return float(np.mean(solution.leave_one_out()[0] ** 2))
