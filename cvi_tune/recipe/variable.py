"""A column as a profile sees it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..objectives import Array, Matrix

# Of a matrix with very many columns, the positions of those that are worth describing
Pick = Callable[[Matrix], Array]
MOST_VARIABLES = 300
OTHER = "(other)"


class Variable(NamedTuple):
    """Numbers, or positions in ``levels``, of which the last is OTHER. A gap is NaN.

    Numbers that go round have a ``period``. ``phrases`` says each level in words, where "name:
    level" would not do, or else
    low and high. Variables of one battery or one curve have the same ``block``, and
    ``step`` is the place along the curve.
    """

    name: Any
    values: Array
    levels: tuple[str, ...] = ()
    is_clustered: bool = True
    is_private: bool = False
    is_asked_for: bool = False
    period: float | None = None
    phrases: tuple[str, ...] = ()
    block: Any = None
    step: float = 0.0
    role: str = "measurement"


def presence(name: Any, is_present: Array, without: str, having: str) -> Variable:
    return Variable(name, is_present, ("no", "yes", OTHER), phrases=(without, having))
