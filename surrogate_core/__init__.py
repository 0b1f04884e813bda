"""Surrogate models, and the search for good designs when each run is expensive.

The public names are those of `__init__.pyi`. Each is imported when first used, so that the
command line and solver processes start without loading SciPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
