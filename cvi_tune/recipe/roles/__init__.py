"""One class for each role."""

from .category import Category, YesNo
from .column import Column
from .numbers import Amount, Measurement, Rating
from .place import Coordinate
from .unused import Described, Ignored, Weight

# The first that recognises a column gets it.
ROLES: dict[str, type[Column]] = {
    kind.role: kind
    for kind in (
        Ignored,
        Rating,
        YesNo,
        Category,
        Measurement,
        Amount,
        Coordinate,
        Weight,
        Described,
    )
}
