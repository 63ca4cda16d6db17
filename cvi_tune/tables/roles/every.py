"""The table of the roles, and the guess that goes through it."""

from ..recipe.dated import holds_dates
from ..table import Table
from .category import Batch, Category, Ticks, YesNo
from .clues import Clues
from .counts import Counts, Shares
from .curve import Curve
from .cycle import Cycle
from .numbers import Amount, Measurement, Rating
from .place import Coordinate
from .role import Reason, Role
from .text import Embedding, Text
from .unused import Described, Ignored, Weight

# The first that recognises a column gets it, and any column is a Measurement at the latest.
_IN_ORDER = (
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
    Batch,
    Weight,
    Described,
)
ROLES: dict[str, type[Role]] = {kind.role: kind for kind in _IN_ORDER}


def guess(clues: Clues) -> Role:
    if clues.metric == "precomputed" and clues.kind == "numbers":
        return Measurement(clues.name, Reason.DISTANCES)
    return next(filter(None, (role.recognise(clues) for role in _IN_ORDER)))


def described_as(column: Role, table: Table) -> Role:
    """Return the column in the role that a profile reads it in. An unused role is passed over."""
    clues = Clues(table, column.name)
    if column.is_outcome:
        if column.is_asked and holds_dates(table, column.name):
            is_day_first = table.dates(column.name).is_day_first
            return Measurement(column.name, is_date=True, is_day_first=is_day_first)
        found = guess(clues)
        is_unreadable = clues.kind in ("dates", "empty") or table.written(column.name).isna().all()
        if found.is_used or is_unreadable or not column.is_asked:
            return found
        is_number = clues.kind == "numbers" and found.why is not Reason.LABELLING
        return Measurement.given(clues) if is_number else Category.given(clues)
    if column.weighs_rows or column.why is Reason.METRIC:
        column = guess(clues)
    return Category.given(clues) if column.why is Reason.LABELLING else column
