"""Picking the output transform and the family by leave-one-out error in the user's units.

Kriging on the plain output is the incumbent. A rival must beat the leader by more than the
uncertainty of the error itself, about 1/√n of it, because the best of many noisy scores is lucky.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surrogate_core.base.progress import checkpoint
from surrogate_core.numerics.folds import at_most
from surrogate_core.numerics.measures import rms
from surrogate_core.surrogates.base import Surrogate, Tuning
from surrogate_core.surrogates.combined.ensemble import EnsemblePredictor, Member, cross_predictions
from surrogate_core.surrogates.kernel.ls_svr import LeastSquaresSVR
from surrogate_core.surrogates.kernel.rbf import RadialBasis
from surrogate_core.surrogates.kriging.ordinary import Kriging
from surrogate_core.surrogates.kriging.predictor import ProcessPredictor
from surrogate_core.surrogates.model import Model
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.regression.mls import MovingLeastSquares
from surrogate_core.surrogates.regression.polynomial import Polynomial
from surrogate_core.surrogates.sample import Sample, design_groups
from surrogate_core.surrogates.transforms import Transform

_FEWEST_DESIGNS = 6
_CONTEST_DESIGNS = 400
_SCALES = {"none": "", "log": " of ln y", "reciprocal": " of −1/y", "asinh": " of asinh y"}
_FLEXIBLE: dict[Surrogate, str] = {
    Kriging(kernel="matern32"): "Kriging (Matérn 3/2)",
    Kriging(warp=True): "Kriging (warped inputs)",
}


@dataclass(frozen=True)
class ChosenModel(Model):
    choice: str

    @property
    def notes(self) -> list[str]:
        return [self.choice, *super().notes]


@dataclass(frozen=True)
class Candidate:
    surrogate: Surrogate
    model: Model
    error: float

    @classmethod
    def fitted(
        cls, surrogate: Surrogate, sample: Sample, transform: Transform, start: Tuning
    ) -> "Candidate":
        checkpoint(None, f"Trying {surrogate.title}")
        model = surrogate.fit_sample(sample, start, transform)
        predicted = model.transform.inverse(cross_predictions(surrogate, model.predictor))
        error = rms(sample.y - predicted[design_groups(sample.X)])
        return cls(surrogate, model, error if np.isfinite(error) else np.inf)


@dataclass(frozen=True, kw_only=True)
class Automatic(Surrogate):
    slug = "auto"
    title = "Automatic"
    summary = (
        "Cross-validates the families and output transforms that suit the runs, and picks one."
    )
    source = "Forrester and Keane 2009, §3.1"
    uses_gradients = True
    uses_cheaper = True

    @property
    def gives_error(self) -> bool:
        return True

    def refusal(self, sample: Sample) -> str | None:
        return Kriging().refusal(sample)

    def train(self, sample: Sample, start: Tuning) -> Predictor:
        winner, _ = _contest(sample, [Transform()], start)
        return _with_error(winner.surrogate, winner.surrogate.train(sample, start), start)

    def fit_sample(
        self, sample: Sample, start: Tuning | None = None, transform: Transform | None = None
    ) -> Model:
        start = start or {}
        if self.unsupported(sample):
            return super().fit_sample(sample, start, transform)
        winner, tried = _contest(sample, self._transforms(sample, transform), start)
        surrogate, model = winner.surrogate, winner.model
        if model.predictor.sample.counts.sum() < sample.counts.sum():
            model = surrogate.fit_sample(sample, model.predictor.tuning, model.transform)
        model = replace(model, predictor=_with_error(surrogate, model.predictor, start))
        name = _FLEXIBLE.get(surrogate, surrogate.title) + _SCALES[model.transform.kind]
        choice = f"Automatic chose {name}, by cross-validating {tried} models."
        if tried == 1:
            choice = f"Automatic chose {name}, as the runs cannot yet tell models apart."
        return ChosenModel(**vars(model), choice=choice)

    def _transforms(self, sample: Sample, given: Transform | None) -> list[Transform]:
        if given or self.transform:
            return [given or Transform(self.transform or "none")]
        values = np.concatenate([level.y for level in (sample, *sample.cheaper)])
        # Over a narrow range, the logarithm and the reciprocal are all but straight lines.
        bends = values.min() > 0 and values.max() > 1.1 * values.min()
        return [Transform(kind) for kind in ("none", "log", "reciprocal")[: 3 if bends else 1]]


def _contest(
    sample: Sample, transforms: Sequence[Transform], start: Tuning
) -> tuple[Candidate, int]:
    """The winner, and how many were tried. The incumbent picks the transform for its rivals."""
    groups = design_groups(sample.X)
    designs = groups.max() + 1
    sample = sample.subset(np.isin(groups, at_most(_CONTEST_DESIGNS, designs)))
    incumbent, *rivals = _families(sample.merged())
    best = Candidate.fitted(incumbent, sample, transforms[0], start)
    if designs < _FEWEST_DESIGNS or not np.ptp(sample.y):
        return best, 1
    margin = 1 + 1 / np.sqrt(min(designs, _CONTEST_DESIGNS))

    def leader(surrogate: Surrogate, transform: Transform) -> Candidate:
        rival = Candidate.fitted(surrogate, sample, transform, start)
        return rival if rival.error * margin < best.error else best

    for transform in transforms[1:]:
        best = leader(incumbent, transform)
    pairs = [(rival, best.model.transform) for rival in rivals]
    pairs += [(Polynomial(), transform) for transform in transforms]
    for pair in pairs:
        best = leader(*pair)
    return best, len(transforms) + len(pairs)


def _families(sample: Sample) -> list[Surrogate]:
    """Those that suit the data, the richest Kriging first."""
    from surrogate_core.surrogates import SURROGATES

    richer = {
        "co-kriging": bool(sample.cheaper),
        "hessian-kriging": sample.hessians is not None,
        "gradient-kriging": sample.gradients is not None,
    }
    families = [SURROGATES.create(slug) for slug, has_data in richer.items() if has_data]
    families += [Kriging(), RadialBasis(), LeastSquaresSVR()]
    if len(sample) >= 15 * sample.dimension:
        families += _FLEXIBLE
        families += [MovingLeastSquares()] if sample.dimension <= 4 else []
    return [one for one in families if not one.refusal(sample)]


def _with_error(surrogate: Surrogate, predictor: Predictor, start: Tuning) -> Predictor:
    """Any other family borrows the shape of Kriging's error, which grows away from the runs."""
    if isinstance(predictor, ProcessPredictor):
        return predictor
    errors = predictor.sample.y - cross_predictions(surrogate, predictor)
    guide = Kriging().train(predictor.sample, start)
    return EnsemblePredictor.calibrated([Member(surrogate.title, predictor)], guide, errors)
