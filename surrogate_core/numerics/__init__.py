"""Linear algebra, kernels, searches and error measures, on plain arrays."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
