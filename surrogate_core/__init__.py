"""Surrogate models, and the search for good designs when each run is expensive.

The names in `__all__` are the public interface. Each is imported when first used, so that the
command line and solver processes start without loading SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from surrogate_core.base.errors import InputError, SpaceExhaustedError
    from surrogate_core.problem.definition import Fidelity, Maximize, Minimize, Problem, Target
    from surrogate_core.problem.inputs import Category, Fixed, Integer, Real, Sizes
    from surrogate_core.search import Strategy
    from surrogate_core.study import Study
    from surrogate_core.study.exchange import import_runs, merge_runs, write_runs
    from surrogate_core.study.methods import classifier, criterion, plan, surrogate
    from surrogate_core.study.minimize import minimize
    from surrogate_core.surrogates import Kriging
    from surrogate_core.tables import read_table

_MODULES = {
    "base.errors": ["InputError", "SpaceExhaustedError"],
    "search": ["Strategy"],
    "problem.inputs": ["Category", "Fixed", "Integer", "Real", "Sizes"],
    "study.methods": ["classifier", "criterion", "plan", "surrogate"],
    "problem.definition": ["Fidelity", "Maximize", "Minimize", "Problem", "Target"],
    "study": ["Study"],
    "study.exchange": ["import_runs", "merge_runs", "write_runs"],
    "study.minimize": ["minimize"],
    "surrogates": ["Kriging"],
    "tables": ["read_table"],
}

__all__ = [
    "Category", "Fidelity", "Fixed", "InputError", "Integer", "Kriging", "Maximize", "Minimize",
    "Problem", "Real", "Sizes", "SpaceExhaustedError", "Strategy", "Study", "Target", "classifier",
    "criterion", "import_runs", "merge_runs", "minimize", "plan", "read_table", "surrogate",
    "write_runs",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
