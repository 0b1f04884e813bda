"""The distributions that engineers name, from the figures that they state."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from surrogate_core.base.errors import InputError
from surrogate_core.problem.scatter.distributions import Distribution

_WEIBULL_SHAPES = 0.1, 1e5


@dataclass(frozen=True)
class Family:
    """A family of distributions.

    by_moments: makes the member with this mean and standard deviation.
    forms: makes a member from other figures, by the names of those figures.
    order: what figures without names stand for.
    is_positive: its values are above 0, so it has no member with a mean of 0.
    """

    title: str
    scipy_name: str
    by_moments: Callable[[float, float], Distribution]
    forms: dict[tuple[str, ...], Callable[..., Distribution]]
    order: tuple[str, ...] = ("mean", "sd")
    is_positive: bool = False


def _normal(mean: float, sd: float) -> Distribution:
    return Distribution.named("norm", loc=mean, scale=sd)


def _lognormal(mean: float, sd: float) -> Distribution:
    variance = math.log1p((sd / mean) ** 2)
    return _lognormal_of_logs(math.log(mean) - variance / 2, math.sqrt(variance))


def _lognormal_of_logs(log_mean: float, log_sd: float) -> Distribution:
    return Distribution.named("lognorm", s=log_sd, scale=math.exp(log_mean))


def _uniform(low: float, high: float) -> Distribution:
    if low >= high:
        raise InputError(f"Its lower end ({low:g}) must be below its upper end ({high:g}).")
    return Distribution.named("uniform", loc=low, scale=high - low)


def _triangular(low: float, mode: float, high: float) -> Distribution:
    if not low <= mode <= high or low == high:
        raise InputError("Give its lower end, its peak and its upper end, in rising order.")
    return Distribution.named("triang", c=(mode - low) / (high - low), loc=low, scale=high - low)


def _weibull(mean: float, sd: float) -> Distribution:
    from scipy.optimize import brentq

    def excess(shape: float) -> float:
        return float(gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape)) - wanted

    wanted = math.log1p((sd / mean) ** 2)
    if not excess(_WEIBULL_SHAPES[0]) > 0 > excess(_WEIBULL_SHAPES[1]):
        raise InputError("No Weibull distribution has that deviation beside that mean.")
    shape = brentq(excess, *_WEIBULL_SHAPES, xtol=1e-13)
    return _weibull_of_shape(shape, mean / math.exp(gammaln(1 + 1 / shape)))


def _weibull_of_shape(shape: float, scale: float, location: float = 0.0) -> Distribution:
    return Distribution.named("weibull_min", c=shape, loc=location, scale=scale)


def _gumbel(title: str, name: str, side: float) -> Family:
    def placed(location: float, scale: float) -> Distribution:
        return Distribution.named(name, loc=location, scale=scale)

    def by_moments(mean: float, sd: float) -> Distribution:
        scale = sd * math.sqrt(6) / math.pi
        return placed(mean - side * np.euler_gamma * scale, scale)

    return Family(title, name, by_moments, {("location", "scale"): placed})


def _exponential(mean: float, sd: float) -> Distribution:
    return Distribution.named("expon", loc=mean - sd, scale=sd)


FAMILIES = {
    family.title.lower(): family
    for family in (
        Family("normal", "norm", _normal, {("location", "scale"): _normal}),
        Family(
            "lognormal",
            "lognorm",
            _lognormal,
            {("log_mean", "log_sd"): _lognormal_of_logs},
            is_positive=True,
        ),
        Family(
            "uniform",
            "uniform",
            lambda mean, sd: _uniform(mean - sd * 3**0.5, mean + sd * 3**0.5),
            {
                ("low", "high"): _uniform,
                ("location", "scale"): lambda low, width: _uniform(low, low + width),
            },
            order=("low", "high"),
        ),
        Family(
            "triangular",
            "triang",
            lambda mean, sd: _triangular(mean - sd * 6**0.5, mean, mean + sd * 6**0.5),
            {
                ("low", "mode", "high"): _triangular,
                ("low", "high"): lambda low, high: _triangular(low, (low + high) / 2, high),
            },
            order=("low", "mode", "high"),
        ),
        Family(
            "Weibull",
            "weibull_min",
            _weibull,
            {
                ("shape", "scale"): _weibull_of_shape,
                ("shape", "scale", "location"): _weibull_of_shape,
            },
            is_positive=True,
        ),
        _gumbel("Gumbel", "gumbel_r", 1.0),
        _gumbel("Gumbel_min", "gumbel_l", -1.0),
        Family("exponential", "expon", _exponential, {("mean",): lambda m: _exponential(m, m)}),
    )
}
