"""The table of the roles."""

from .category import Category, YesNo
from .column import Column
from .counts import Counts
from .curve import Curve
from .cycle import Cycle
from .embedding import Embedding
from .numbers import Amount, Measurement, Rating
from .place import Coordinate
from .shares import Shares
from .text import Text
from .ticks import Ticks
from .unused import Described, Ignored, Weight

# The first that recognises a column gets it.
ROLES: dict[str, type[Column]] = {
    kind.role: kind
    for kind in (
        Embedding,
        Ticks,
        Cycle,
        Ignored,
        Rating,
        YesNo,
        Category,
        Measurement,
        Amount,
        Coordinate,
        Text,
        Curve,
        Counts,
        Shares,
        Weight,
        Described,
    )
}
