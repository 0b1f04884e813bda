"""Surrogates: cheap approximations of an output, fitted to its runs."""

from surrogate_core.component import Registry
from surrogate_core.surrogates.base import Surrogate
from surrogate_core.surrogates.kriging import Kriging

SURROGATES: Registry[Surrogate] = Registry("surrogate")
SURROGATES.add(Kriging)
