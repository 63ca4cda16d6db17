"""A column as a profile sees it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..objectives import Array, Matrix

# Of a matrix with very many columns, the positions of those that are worth describing
Pick = Callable[[Matrix], Array]
MOST_VARIABLES = 300
OTHER = "(other)"


class Variable(NamedTuple):
    """Numbers, or positions in ``levels``, of which the last is OTHER. A gap is NaN."""

    name: Any
    values: Array
    levels: tuple[str, ...] = ()
    is_clustered: bool = True
    is_private: bool = False
    is_asked_for: bool = False
