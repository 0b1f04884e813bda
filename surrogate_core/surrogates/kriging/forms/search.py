"""A greedy search for the scale and the form with the most evidence.

Plain Kriging is tuned on each promising scale. On the best scales each feature is then tried alone,
and those that gain are joined, best first. A climb stops as soon as it cannot pay for its feature.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.forms import Form
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.surrogates.kriging.forms.features import features_of, with_feature
from surrogate_core.surrogates.kriging.forms.posterior import posterior_of
from surrogate_core.surrogates.kriging.output_scale import Scale
from surrogate_core.surrogates.sample import Sample

_FAMILIES = ("gaussian", "matern52")
# In log evidence. At equal evidence a rougher kernel errs less, as it swings less between the runs.
# Most of it counts only in the final choice, so that the search still follows up smooth forms.
_BONUS = {"matern52": 1.0, "matern32": 1.0}
_FINAL_BONUS = {"cauchy": 2.0, "matern52": 3.0, "matern32": 3.0}
# The best of many forms is partly lucky, so each feature has this price too.
_PRICE_OF_A_FEATURE = 1.0
_STEPS = 25
# In log evidence for each run: a scale this far behind gets no features.
_FAR_BEHIND = 0.3
# In log density: the least that a feature must gain, and how far another kernel may start behind.
_LEAST_GAIN, _KERNEL_SLACK = 2.0, 5.0
# Separate effects are often smoother than their sum, so they try a Gaussian that is this near.
_NEAR_ENOUGH = 10.0


@dataclass(frozen=True)
class Candidate:
    """`density` is on its own scale, and `evidence` is in the user's units."""

    scale: str
    covariance: Covariance
    density: float
    evidence: float

    @property
    def form(self) -> Form:
        kernel: Any = self.covariance.kernel
        form: Form = kernel
        return form

    @property
    def features(self) -> list[str]:
        return features_of(self.form)

    @property
    def merit(self) -> float:
        """What the final choice goes by."""
        bonus = _FINAL_BONUS.get(self.form.family, 0.0)
        return self.evidence + bonus - _PRICE_OF_A_FEATURE * len(self.features)


@dataclass
class FormSearch:
    """`sample` is in the user's units, and `slopes` (n, k) are the plain model's gradients."""

    sample: Sample
    scales: dict[str, Scale]
    slopes: Array
    tried: list[Candidate] = field(default_factory=list)

    def tune(
        self, scale: str, first: Covariance, rival: float = -np.inf, steps: int = _STEPS
    ) -> Candidate:
        transform = self.scales[scale].transform
        merged = transform.applied_to(self.sample).merged()
        tuned = posterior_of(merged, first).climb(rival, steps)
        counted = self.sample.y if merged.repeat_variance else transform.unbounded_inverse(merged.y)
        evidence = tuned.evidence + transform.log_jacobian(counted) - self.scales[scale].price
        evidence += _BONUS.get(first.kernel.family, 0.0)
        found = Candidate(scale, tuned.covariance, tuned.density, evidence)
        self.tried.append(found)
        return found

    def explore(
        self, firsts: dict[str, list[Covariance]], most_scales: int, features: Sequence[str]
    ) -> None:
        """Try the plain forms in `firsts` on their scales, and then features on the best scales."""
        plain = {name: [self.tune(name, first) for first in firsts[name]] for name in firsts}
        leaders = sorted(map(best_of, plain.values()), key=lambda found: -found.evidence)
        least = leaders[0].evidence - _FAR_BEHIND * len(self.sample)
        # A sum of effects shows only on the plain scale, and a product only on the logarithmic.
        usual = [found for found in leaders[1:] if found.scale in ("plain", "log")]
        chosen = {found.scale: found for found in (leaders[0], *usual, *leaders[1:2])}
        for leader in list(chosen.values())[:most_scales]:
            is_near = leader.evidence > least or leader.scale == "plain"
            if is_near or (
                "separate" in features and self._challenge(leader, "separate").evidence > least
            ):
                self._add_features(leader, plain[leader.scale], features)

    def rebuild(self, scale: str, first: Covariance, features: Sequence[str]) -> None:
        """Tune a known list of features from nothing but the plain form."""
        found = self.tune(scale, first)
        for feature in features:
            found = self.tune(scale, self._with(found, feature))

    def remove_noise(self, least: float) -> None:
        """Keep only forms with less noise than this, after giving the best one detail instead."""
        best = best_of(self.tried)
        if best.covariance.noise > least:
            has_detail = "detail" in best.features
            first = best.covariance if has_detail else self._with(best, "detail")
            self.tune(best.scale, replace(first, noise=0.0))
        self.tried = [found for found in self.tried if found.covariance.noise <= least]

    def _add_features(
        self, plain: Candidate, kernels: list[Candidate], features: Sequence[str]
    ) -> None:
        smooth = next((found for found in kernels if found.form.family == "gaussian"), plain)
        smooth = smooth if smooth.evidence > plain.evidence - _NEAR_ENOUGH else plain
        alone = {
            name: self._challenge(smooth if name == "separate" else plain, name)
            for name in features
        }
        first, *others = sorted(alone, key=lambda name: -alone[name].evidence)
        best = alone[first]
        for name in others:
            # A warp often pays only along a direction, or once the effects are separate.
            follows = name == "warp" and best.evidence > plain.evidence + 3
            if follows or alone[name].evidence > plain.evidence + 1:
                best = best_of([best, self._challenge(best, name)])
        if best.evidence > plain.evidence:
            for family in set(_FAMILIES) - {best.form.family}:
                other: Any = replace(best.form, family=family)
                first_guess = replace(best.covariance, kernel=other)
                self.tune(best.scale, first_guess, best.density - _KERNEL_SLACK)

    def _challenge(self, holder: Candidate, feature: str) -> Candidate:
        return self.tune(holder.scale, self._with(holder, feature), holder.density + _LEAST_GAIN)

    def _with(self, found: Candidate, feature: str) -> Covariance:
        return with_feature(found.covariance, feature, self.sample.X, self.slopes)


def best_of(candidates: Iterable[Candidate]) -> Candidate:
    return max(candidates, key=lambda found: found.evidence)
