"""One input's distribution, held as the name and parameters of one of `scipy.stats`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from surrogate_core.base.errors import InputError
from surrogate_core.numerics import Array

# These are answered by the frozen distribution, so that a stored one can be used as it was given.
_FORWARDED = {
    "args", "kwds", "dist", "pdf", "logpdf", "cdf", "sf", "ppf", "isf", "rvs", "median", "var",
    "interval", "support",
}  # fmt: skip
_FARTHEST = 37.0


@dataclass(frozen=True)
class Distribution:
    """A continuous distribution with a finite mean and deviation.

    family, parameters: its name in `scipy.stats`, and every parameter by name.
    is_share: a draw is a share of the chosen value, and not an amount in the input's units.
    text: what the user typed, if anything.
    """

    family: str
    parameters: tuple[tuple[str, float], ...]
    is_share: bool = False
    text: str = field(default="", compare=False)

    @classmethod
    def named(cls, family: str, **parameters: Any) -> "Distribution":
        """Return the distribution of `scipy.stats` with this name, after checking it."""
        names = parameter_names(family)
        given = {"loc": 0.0, "scale": 1.0} | parameters
        if set(given) != set(names):
            raise InputError(f"The distribution {family!r} takes {', '.join(names)}.")
        try:
            found = cls(family, tuple((name, _one_number(given[name])) for name in names))
        except (TypeError, ValueError):
            raise InputError(f"Each parameter of {family!r} must be one finite number.") from None
        if given["scale"] <= 0:
            raise InputError(
                f"{found.as_call()} is impossible, as its spread must be above 0. "
                "For an input that does not scatter, give no distribution."
            )
        if math.isnan(found.mean()) and math.isnan(found.frozen.median()):
            raise InputError(f"{found.as_call()} is impossible. Check its parameters.")
        if not (math.isfinite(found.mean()) and 0 < found.std() < math.inf):
            raise InputError(
                f"{found.as_call()} has no finite mean and deviation. Use one with lighter tails."
            )
        return found

    @classmethod
    def of_frozen(cls, frozen: Any) -> "Distribution":
        family = getattr(getattr(frozen, "dist", None), "name", None)
        if not isinstance(family, str) or not hasattr(frozen, "kwds"):
            raise InputError(
                "Give a distribution with its parameters, such as scipy.stats.norm(0, 0.1), "
                f"or text such as '± 0.3', not {frozen!r:.60}."
            )
        import scipy.stats

        names = parameter_names(family)
        if type(frozen.dist) is not type(getattr(scipy.stats, family)):
            raise InputError(f"{family!r} is not scipy.stats' own, so it cannot be stored by name.")
        return cls.named(family, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Distribution":
        given = {key: stored[key] for key in stored if key not in ("distribution", "share", "text")}
        found = cls.named(stored.get("distribution", ""), **given)
        return found.marked(is_share=bool(stored.get("share")), text=str(stored.get("text", "")))

    def to_json(self) -> dict[str, Any]:
        extras = {"share": self.is_share, "text": self.text}
        return {"distribution": self.family, **dict(self.parameters)} | {
            key: value for key, value in extras.items() if value
        }

    def marked(self, *, is_share: bool, text: str = "") -> "Distribution":
        return replace(self, is_share=is_share, text=text)

    def about(self, value: float) -> "Distribution":
        """Return the distribution of `value` with this scatter added."""
        given, unit = dict(self.parameters), abs(value) if self.is_share else 1.0
        moved = {"loc": value + unit * given["loc"], "scale": unit * given["scale"]}
        return self.named(self.family, **given | moved)

    def __getattr__(self, name: str) -> Any:
        if name not in _FORWARDED:
            raise AttributeError(name)
        return getattr(self.frozen, name)

    def __repr__(self) -> str:
        """Return its JSON, which an input takes back, so that an input's `repr` can be run."""
        return repr(self.to_json())

    def __str__(self) -> str:
        return self.text or self.as_call() + " relative" * self.is_share

    def __reduce__(self) -> Any:
        return type(self), (self.family, self.parameters, self.is_share, self.text)

    @cached_property
    def frozen(self) -> Any:
        import scipy.stats

        return getattr(scipy.stats, self.family)(**dict(self.parameters))

    def mean(self) -> float:
        return self._moments[0]

    def std(self) -> float:
        return self._moments[1]

    def as_call(self) -> str:
        return f"{self.family}({', '.join(f'{key}={value:.8g}' for key, value in self.parameters)})"

    def from_standard(self, u: Any) -> Array:
        """Return the draws with the same tail chances as these standard normal values."""
        u = np.clip(u, -_FARTHEST, _FARTHEST)
        given = dict(self.parameters)
        match self.family:
            case "norm":
                unit = u
            case "lognorm":
                unit = np.exp(given["s"] * u)
            case "uniform":
                unit = ndtr(u)
            case "gumbel_r":
                unit = -np.log(-log_ndtr(u))
            case "weibull_min":
                unit = (-log_ndtr(-u)) ** (1 / given["c"])
            case "expon":
                unit = -log_ndtr(-u)
            case _:
                # Each tail is taken from its own side, where its chance keeps its precision.
                tail, draws = ndtr(-abs(u)), np.empty(np.shape(u))
                draws[u < 0] = self.frozen.ppf(tail[u < 0])
                draws[u >= 0] = self.frozen.isf(tail[u >= 0])
                return draws
        return np.asarray(given["loc"] + given["scale"] * unit)

    def to_standard(self, draws: Any) -> Array:
        """Return the inverse of `from_standard`. It is ±37 beyond the distribution's ends."""
        below, above = self.frozen.cdf(draws), self.frozen.sf(draws)
        return np.where(below < above, ndtri(below), -ndtri(above)).clip(-_FARTHEST, _FARTHEST)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        given = dict(self.parameters)
        if self.family == "norm":
            return given["loc"], given["scale"]
        with np.errstate(all="ignore"):
            return float(self.frozen.mean()), float(self.frozen.std())


def parameter_names(family: str) -> list[str]:
    """Return the names of the parameters of a continuous family of `scipy.stats`, in order."""
    # Importing scipy.stats takes half a second, which the commonest family need not cost.
    if family == "norm":
        return ["loc", "scale"]
    import scipy.stats

    found = getattr(scipy.stats, str(family), None)
    if not isinstance(found, scipy.stats.rv_continuous):
        raise InputError(
            f"{family!r} is no continuous distribution. Use normal, lognormal, uniform, Weibull, "
            "Gumbel, triangular, or another continuous one of scipy.stats."
        )
    return [*(found.shapes or "").replace(",", " ").split(), "loc", "scale"]


def _one_number(value: Any) -> float:
    if np.ndim(value) or not math.isfinite(float(value)):
        raise ValueError(value)
    return float(value)
