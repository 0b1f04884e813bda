"""The surrogates by slug. The package fills it, and an ensemble finds its members in it."""

from surrogate_core.base.component import Registry
from surrogate_core.surrogates.base import Surrogate

SURROGATES: Registry[Surrogate] = Registry("surrogate")
