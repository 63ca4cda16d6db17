"""Names for the kinds of array that pass between modules."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Metric: TypeAlias = str | Callable[[Array, Array], float]
Matrix: TypeAlias = Any
"""A checked two-dimensional NumPy array or SciPy CSR array."""
