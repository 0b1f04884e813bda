"""Surrogates: cheap approximations of an output, fitted to its runs."""

from surrogate_core.component import Registry
from surrogate_core.surrogates.auto import Automatic
from surrogate_core.surrogates.base import Surrogate
from surrogate_core.surrogates.cokriging import CoKriging
from surrogate_core.surrogates.corrected import Corrected
from surrogate_core.surrogates.ensemble import Ensemble
from surrogate_core.surrogates.kriging import Kriging
from surrogate_core.surrogates.kriging_blind import BlindKriging
from surrogate_core.surrogates.kriging_derivatives import GradientKriging, HessianKriging
from surrogate_core.surrogates.kriging_regressing import RegressingKriging
from surrogate_core.surrogates.kriging_universal import UniversalKriging
from surrogate_core.surrogates.ls_svr import LeastSquaresSVR
from surrogate_core.surrogates.mls import MovingLeastSquares
from surrogate_core.surrogates.polynomial import Polynomial
from surrogate_core.surrogates.rbf import RadialBasis
from surrogate_core.surrogates.space_mapping import SpaceMapping
from surrogate_core.surrogates.svr import SupportVectorRegression

SURROGATES: Registry[Surrogate] = Registry("surrogate", [Automatic])
SURROGATES.add(Kriging, UniversalKriging, BlindKriging, RegressingKriging)
SURROGATES.add(GradientKriging, HessianKriging, CoKriging, Corrected, SpaceMapping)
SURROGATES.add(Polynomial, MovingLeastSquares, RadialBasis)
SURROGATES.add(SupportVectorRegression, LeastSquaresSVR, Ensemble)
