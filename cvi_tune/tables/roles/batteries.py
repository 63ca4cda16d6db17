"""Batteries: ratings that share one scale, as a survey's items do."""

from collections import Counter, defaultdict
from typing import Any

from ...objectives import Array
from ...output.messages import option
from ...points.lattice import are_whole
from ..recipe.arrays import extent, means_of, without_gaps
from ..recipe.names import FEW_VALUES, words_of
from ..table import Table
from .numbers import Rating, is_guessed_measurement
from .role import Reason, Role, owners_of

_LEAST_ITEMS = 5
_SCALE_STARTS = (0, 1, -2, -3)


def find_batteries(table: Table, columns: dict[Any, Role]) -> dict[Any, Role]:
    """Find the ratings that share a scale, and return them by name."""
    scales = {name: _scale_of(table, column) for name, column in columns.items()}
    found: dict[Any, Role] = {}
    for (low, high), _ in Counter(filter(None, scales.values())).most_common():
        free = {name: scale for name, scale in scales.items() if scale and name not in found}
        exact = [name for name, scale in free.items() if scale == (low, high)]
        if low not in _SCALE_STARTS or len(exact) < 3:
            continue
        # An item whose answers do not reach the ends of the scale belongs by its name or its place.
        names = list(free)
        between = set(names[names.index(exact[0]) : names.index(exact[-1]) + 1])
        stems = {words_of(name)[0] for name in exact}
        inside = (name for name, (least, most) in free.items() if low <= least and most <= high)
        items = [name for name in inside if name in between or words_of(name)[0] in stems]
        if len(items) < _LEAST_ITEMS:
            continue
        for name in items:
            why = Reason.ASKED if columns[name].is_asked else Reason.BATTERY
            found[name] = columns[name].as_role(
                Rating, why=why, detail=len(items), battery=(low, high)
            )
    return found


def _scale_of(table: Table, column: Role) -> tuple[float, float] | None:
    """Return the ends of the short scale of whole numbers that a column may be a rating on."""
    if not (isinstance(column, Rating) or is_guessed_measurement(column)):
        return None
    if column.levels:
        return 0.0, len(column.levels) - 1.0
    values = table.numbers(column.name)
    low, high = extent(values)
    is_short = 2 <= high - low <= FEW_VALUES and are_whole(without_gaps(values))
    return (float(low), float(high)) if is_short else None


def mark_rows_as_centred(columns: list[Role]) -> None:
    """Mark each battery and each curve to lose the row's own mean."""
    for column in columns:
        column.is_centred = column.is_curve or (isinstance(column, Rating) and bool(column.battery))
    if not any(column.is_centred for column in columns):
        raise ValueError(
            f"{option('centre_rows')} needs a curve, or {_LEAST_ITEMS} or more ratings on one "
            "scale, and the table has neither. Give those columns the role 'curve' or 'rating'."
        )


def batteries_in(columns: list[Role]) -> list[list[int]]:
    """Return the positions of each battery's items."""
    batteries = defaultdict(list)
    for at, column in enumerate(columns):
        if isinstance(column, Rating) and column.battery:
            batteries[column.battery].append(at)
    return list(batteries.values())


def centre_batteries(used: list[Role], cells: Array) -> None:
    """Take each row's mean answer out of the cells of the batteries that are marked for it."""
    owners = owners_of(used)
    for items in batteries_in(owners):
        if owners[items[0]].is_centred:
            cells[:, items] -= means_of(cells[:, items].T)[:, None]
