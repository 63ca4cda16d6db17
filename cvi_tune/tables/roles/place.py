"""A latitude and a longitude, which are one place on the globe."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...objectives import Array, Metric, radians_per_unit
from ...output.text import counted
from ..reading.grid import TableError
from ..recipe.coders import Coder, Place, inliers, present
from ..recipe.names import LATITUDES, LONGITUDES, words_of
from ..recipe.variable import Pick, Variable
from ..table import Table
from .column import Column, Reason, Spans


@dataclass(frozen=True)
class Coordinate(Column):
    """A latitude or a longitude. The two columns of a place name each other as ``partner``."""

    role, done, title = "place", "placed on the globe", "Taken as a place on the globe"
    is_read_as_numbers, may_have_blanks = True, False

    partner: Any = None
    is_latitude: bool = False

    def under(self, metric: Metric) -> Column | None:
        return self if metric == "haversine" else None

    @property
    def map_axes(self) -> tuple[Any, Any] | None:
        return (self.partner, self.name) if self.is_latitude else None

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        """Fit a sphere that has the variance of two columns. The latitude holds it for both."""
        if not self.is_latitude:
            return []
        sources = spans[self.name] + spans[self.partner]
        place = Place(sources, radians_per_unit(cells[:, sources]))
        variance = sum(inliers(present(axis)).var() for axis in place(cells).T)
        return [replace(place, radius=float(np.sqrt(2 / variance)) if variance else 1.0)]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        (own,) = super().variables(table, pick)
        bearings = ("south", "north") if self.is_latitude else ("west", "east")
        own = own._replace(bearings=bearings, phrases=tuple(f"in the {way}" for way in bearings))
        span = np.nanmax(own.values, initial=0) - np.nanmin(own.values, initial=np.inf)
        period = 360 if span > 270 and not self.is_latitude else None
        return [own._replace(period=period, topic="where they are")]


def find_places(
    table: Table, columns: dict[Any, Column], asked: dict[Any, Any], metric: Metric
) -> dict[Any, Column]:
    """Pair latitudes with their longitudes: by name, or else in the order of the table."""
    wanted = [c.name for c in columns.values() if isinstance(c, Coordinate) and c.partner is None]
    pairs = _pairs_by_name(table, wanted + _free_numbers(table, columns, asked))
    unpaired = [name for name in wanted if not any(name in pair for pair in pairs)]
    if metric == "haversine" and not pairs and not any(c.under(metric) for c in columns.values()):
        unpaired = [c.name for c in columns.values() if c.is_one_number]
        if len(unpaired) != 2:
            raise TableError(
                "metric='haversine' needs a latitude and then a longitude, and found "
                f"{counted(len(unpaired), 'column')} of numbers. Give the two the role 'place'."
            )
    if len(unpaired) % 2:
        raise TableError(
            f"A place is a latitude and a longitude, but {unpaired[-1]!r} stands alone. Give "
            "both columns the role 'place'."
        )
    places: dict[Any, Column] = {}
    for latitude, longitude in [*pairs, *zip(unpaired[::2], unpaired[1::2], strict=True)]:
        if not _is_on_globe(table, latitude, longitude):
            raise TableError(
                f"Columns {latitude!r} and {longitude!r} are not a latitude within 90 and a "
                "longitude within 360 degrees. Put the latitude first."
            )
        why = Reason.ASKED if latitude in wanted else Reason.PLACE
        north, east = (columns[name].because(why) for name in (latitude, longitude))
        places[latitude] = north.as_role(Coordinate, partner=longitude, is_latitude=True)
        places[longitude] = east.as_role(Coordinate, partner=latitude)
    return places


def _free_numbers(table: Table, columns: dict[Any, Column], asked: dict[Any, Any]) -> list[Any]:
    free = (c for c in columns.values() if c.name not in asked and table.kinds[c.name] == "numbers")
    return [c.name for c in free if c.is_one_number or c.why is Reason.IDENTIFIER]


def _pairs_by_name(table: Table, names: list[Any]) -> list[tuple[Any, Any]]:
    def by_rest_of_name(words: set[str]) -> dict[str, Any]:
        named = (name for name in names if words & set(words_of(name)))
        return {" ".join(w for w in words_of(name) if w not in words): name for name in named}

    latitudes, longitudes = by_rest_of_name(LATITUDES), by_rest_of_name(LONGITUDES)
    pairs = [(latitudes[rest], longitudes[rest]) for rest in latitudes if rest in longitudes]
    return [pair for pair in pairs if pair[0] != pair[1] and _is_on_globe(table, *pair)]


def _is_on_globe(table: Table, latitude: Any, longitude: Any) -> bool:
    reach = [np.nanmax(np.abs(table.numbers(name))) for name in (latitude, longitude)]
    return bool(reach[0] <= 90 and reach[1] <= 360)
