"""Choosing the scale on which Kriging models an output.

Scales are compared by their posterior density in the user's units (Box and Cox 1964). One
factorisation screens them all, and only the most promising is tuned against the present scale. The
density favours a scale that fits the small values closely at any cost to the large ones, so a bent
scale must also predict the left-out runs about as well in the user's units.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.kernels import Kernel
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.numerics.threads import threads_for
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.kriging.predictor import likelihood_of
from surrogate_core.surrogates.ranges import OutputRange
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

FitOnScale = Callable[[Sample, Mapping[str, Any], Transform], Fit]

# Each is straight from one quantile of the results to another, and compresses what lies beyond.
# The last number is its price in log density, as it is shaped to the same results that judge it.
_TAILS = {
    "upper half": ("upper-tail", 0.0, 0.5, 2.0),
    "upper tail": ("upper-tail", 0.0, 0.15, 3.0),
    "lower half": ("lower-tail", 1.0, 0.5, 2.0),
    "lower tail": ("lower-tail", 1.0, 0.75, 3.0),
}
_PRICE_OF_LOG, _PRICE_AT_A_BOUND = 2.0, 1.0
# Divided by the number of runs: among a few, one extreme result looks like a long tail.
_PRICE_OF_FEW_RUNS = 20.0
_FEWEST_VALUES = 6
# A challenger is tuned if screening puts it no further than this behind, in log density.
_WORTH_TUNING = 1.0
# How many times the plain scale's mean leave-one-out error a bent scale may have.
_TOLERATED_ERROR = 1.1
# A first fit to many runs chooses its scale on a part of them.
_FEWEST_IN_PART, _MOST_IN_PART = 80, 200
# If the plain scale is this accurate on the part, more runs tend to favour it over any other.
_NEARLY_EXACT = 0.01
# From so many runs, a refit challenges its scale only when it tunes afresh; from more, never.
_MANY_RUNS, _MOST_TO_CHALLENGE = 250, 2000
# From this many runs, a challenger tries only the leading kernel and the Gaussian.
_ENOUGH_TO_RANK_KERNELS = 50


@dataclass(frozen=True)
class Scale:
    transform: Transform
    price: float = 0.0


def fit_on_likeliest_scale(
    fit_on_scale: FitOnScale, sample: Sample, start: Mapping[str, Any], known: OutputRange
) -> Fit:
    """Return the fit on the likeliest scale, whose name its `tuning["scale"]` records."""
    scales = candidate_scales(sample.y, known)
    name = start.get("scale", "plain")
    if name not in scales:
        name, start = "plain", {}
    part_size = max(_FEWEST_IN_PART, 8 * sample.dimension, len(sample) // 6)
    part_size = min(part_size, max(_MOST_IN_PART, 8 * sample.dimension))
    if len(scales) == 1 or (start and len(sample) > _MOST_TO_CHALLENGE):
        fit = fit_on_scale(sample, start, scales[name].transform)
    elif not start and len(sample) > 1.6 * part_size:
        # Tuning opens on a part of many runs anyway, so the scale is chosen there.
        part = sample.subset(np.random.default_rng(0).permutation(len(sample))[:part_size])
        with threads_for(part_size):
            name, trial = _contest(fit_on_scale, part, {}, scales, name, is_part=True)
        opening = {"opening": trial.tuning.get("optima")}
        fit = fit_on_scale(sample, opening, scales[name].transform)
    else:
        with threads_for(len(sample)):
            name, fit = _contest(fit_on_scale, sample, start, scales, name)
    return replace(fit, scale_search={"scale": name})


def candidate_scales(y: Array, known: OutputRange) -> dict[str, Scale]:
    scales = {"plain": Scale(Transform())}
    if len(np.unique(y)) < _FEWEST_VALUES:
        return scales
    doubt = _PRICE_OF_FEW_RUNS / len(y)
    if known.may_be_positive(y) and y.max() > 1.5 * y.min():
        scales["log"] = Scale(Transform("log"), _PRICE_OF_LOG + doubt / 2)
    ordered, ranks = np.sort(y), np.linspace(0, 1, len(y))
    for name, (kind, *quantiles, price) in _TAILS.items():
        anchor, edge = np.interp(quantiles, ranks, ordered)
        width = max(abs(edge - anchor), least_width(y, anchor))
        scales[name] = Scale(Transform(kind, float(anchor), float(width)), price + doubt)
    for kind, bound in (("upper-tail", known.low), ("lower-tail", known.high)):
        if bound is not None:
            transform = Transform(kind, bound, least_width(y, bound))
            scales[f"{kind} from its bound"] = Scale(transform, _PRICE_AT_A_BOUND)
    if known.low is not None and known.high is not None:
        width = min(least_width(y, known.low), least_width(y, known.high))
        transform = Transform(
            "saturating", known.low, width, reach=(known.high - known.low) / width
        )
        scales["saturating"] = Scale(transform, _PRICE_AT_A_BOUND)
    return scales


def least_width(y: Array, anchor: float) -> float:
    """Return the narrowest straight part. At a width of 0, ties would have an infinite density."""
    gaps = np.sort(abs(y - anchor)[y != anchor])
    return float(max(gaps[0], 1e-3 * gaps[len(gaps) // 2]))


def _contest(
    fit_on_scale: FitOnScale,
    sample: Sample,
    start: Mapping[str, Any],
    scales: dict[str, Scale],
    name: str,
    is_part: bool = False,
) -> tuple[str, Fit]:
    """Fit on the scale `name`, and let others challenge it."""
    fit = fit_on_scale(sample, start, scales[name].transform)
    tuned_afresh = not fit.tuning.get("age")
    if "optima" not in fit.tuning:
        return name, fit
    if len(sample) > _MANY_RUNS and not tuned_afresh:
        return name, fit
    if is_part and left_out_error(fit) < _NEARLY_EXACT * sample.y.std():
        return name, fit
    densities = screened(fit, sample.merged().y, scales)
    leader = max((other for other in scales if other != name), key=lambda other: densities[other])
    challengers: dict[str, dict[str, Any]] = {}
    # Screening cannot see that the plain scale would suit a much smoother kernel, so it is retried.
    if name != "plain" and tuned_afresh:
        challengers["plain"] = {}
    if densities[leader] > densities[name] - _WORTH_TUNING:
        optima = fit.tuning["optima"]
        if len(sample) >= _ENOUGH_TO_RANK_KERNELS and not is_part:
            kept = (fit.tuning["family"], "gaussian")
            optima = {family: optima[family] for family in kept if family in optima}
        resumed = {"optima": optima, "rows": len(sample), "density": -np.inf}
        challengers.setdefault(leader, resumed | {"age": -1})
    fits = {name: fit}
    for other, first in challengers.items():
        fits[other] = fit_on_scale(sample, first, scales[other].transform)
    ranked = sorted(fits, key=lambda name: scales[name].price - _density(fits[name], sample))
    if "plain" in fits and ranked[0] != "plain":
        most = _TOLERATED_ERROR * left_out_error(fits["plain"])
        ranked = [name for name in ranked if name == "plain" or left_out_error(fits[name]) <= most]
    return ranked[0], fits[ranked[0]]


def screened(fit: Fit, y: Array, scales: dict[str, Scale]) -> dict[str, float]:
    """Return each scale's log density less its price, all under one covariance near the fit's."""
    optima, merged = fit.tuning["optima"], fit.predictor.sample
    near = optima.get("matern52") or next(iter(optima.values()))
    kernel = Kernel("matern52", np.array(near["theta"]))
    covariance = Covariance(
        kernel, max(near.get("noise", 0.0), 1e-6), near.get("repeat_noise", 0.0)
    )
    transforms = [scale.transform for scale in scales.values()]
    columns = np.column_stack([transform.warp(y) for transform in transforms])
    spreads = np.ptp(columns, axis=0) + 1e-300
    with threads_for(len(merged)):
        solution = likelihood_of(merged).solve(covariance)
        squares = (solution.detrended((columns - columns[0]) / spreads) ** 2).sum(axis=0)
    densities = -len(y) * (np.log(squares + 1e-300) / 2 + np.log(spreads))
    return {
        name: density + scale.transform.log_jacobian(y) - scale.price
        for (name, scale), density in zip(scales.items(), densities, strict=True)
    }


def _density(fit: Fit, sample: Sample) -> float:
    merged = fit.predictor.sample
    counted = sample.y if merged.repeat_variance else fit.transform.unbounded_inverse(merged.y)
    return float(fit.tuning["density"] * len(merged) + fit.transform.log_jacobian(counted))


def left_out_error(fit: Fit) -> float:
    left_out = fit.predictor.leave_one_out()
    if left_out is None:
        return np.inf
    inverse = fit.transform.unbounded_inverse
    return float(abs(inverse(left_out[0]) - inverse(fit.predictor.sample.y)).mean())
