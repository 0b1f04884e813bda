"""Surrogates: cheap approximations of an output, fitted to its runs."""

from surrogate_core.surrogates.base import Surrogate
from surrogate_core.surrogates.combined.auto import Automatic
from surrogate_core.surrogates.combined.default import default_surrogate
from surrogate_core.surrogates.combined.ensemble import Ensemble
from surrogate_core.surrogates.fidelity.cokriging import CoKriging
from surrogate_core.surrogates.fidelity.corrected import Corrected
from surrogate_core.surrogates.fidelity.space_mapping import SpaceMapping
from surrogate_core.surrogates.kernel.ls_svr import LeastSquaresSVR
from surrogate_core.surrogates.kernel.rbf import RadialBasis
from surrogate_core.surrogates.kernel.svr import SupportVectorRegression
from surrogate_core.surrogates.kriging.blind import BlindKriging
from surrogate_core.surrogates.kriging.derivatives import GradientKriging, HessianKriging
from surrogate_core.surrogates.kriging.ordinary import Kriging
from surrogate_core.surrogates.kriging.regressing import RegressingKriging
from surrogate_core.surrogates.kriging.universal import UniversalKriging
from surrogate_core.surrogates.registry import SURROGATES
from surrogate_core.surrogates.regression.mls import MovingLeastSquares
from surrogate_core.surrogates.regression.polynomial import Polynomial

__all__ = ["SURROGATES", "Kriging", "Surrogate", "default_surrogate"]

SURROGATES.add(Automatic)
SURROGATES.add(Kriging, UniversalKriging, BlindKriging, RegressingKriging)
SURROGATES.add(GradientKriging, HessianKriging, CoKriging, Corrected, SpaceMapping)
SURROGATES.add(Polynomial, MovingLeastSquares, RadialBasis)
SURROGATES.add(SupportVectorRegression, LeastSquaresSVR, Ensemble)
