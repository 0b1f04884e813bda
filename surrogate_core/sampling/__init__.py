"""Sampling plans: where to put runs before there is a model to ask."""

from surrogate_core.base.component import Registry
from surrogate_core.sampling.base import Plan
from surrogate_core.sampling.classical.screening import (
    DefinitiveScreening,
    FractionalFactorial,
    PlackettBurman,
)
from surrogate_core.sampling.classical.simplex import SimplexCentroid, SimplexLattice
from surrogate_core.sampling.classical.surfaces import BoxBehnken, CentralComposite
from surrogate_core.sampling.designs import PlannedRuns, plan_runs, plan_subset
from surrogate_core.sampling.factorial import Factorial, Morris
from surrogate_core.sampling.latin import LatinHypercube, MaximinLatinHypercube
from surrogate_core.sampling.optimal import DOptimal, IOptimal, WellConditioned
from surrogate_core.sampling.sequences import Halton, Hammersley, Random, Sobol
from surrogate_core.sampling.spread import SpaceFilling, nested_subset, space_filling

PLANS: Registry[Plan] = Registry("plan")
PLANS.add(MaximinLatinHypercube, LatinHypercube, Sobol, Halton, Hammersley, Factorial, Random)
PLANS.add(DOptimal, IOptimal, WellConditioned, Morris)
PLANS.add(FractionalFactorial, PlackettBurman, DefinitiveScreening)
PLANS.add(CentralComposite, BoxBehnken, SimplexLattice, SimplexCentroid)

__all__ = [
    "PLANS",
    "Plan",
    "PlannedRuns",
    "SpaceFilling",
    "nested_subset",
    "plan_runs",
    "plan_subset",
    "space_filling",
]
