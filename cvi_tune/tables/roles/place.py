"""A latitude and a longitude, which are one place on the globe."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ...objectives import Array, Metric, radians_per_unit
from ...output.text import counted
from ..reading.frames import TableError
from ..recipe.arrays import inliers, present
from ..recipe.coders import Coder, Place
from ..recipe.names import LATITUDES, LONGITUDES, words_of
from ..recipe.variable import Pick, Variable
from ..table import Table
from .numbers import Measurement
from .role import Reason, Role, Spans

_ROUND_THE_GLOBE = 270  # degrees of longitude


@dataclass(eq=False)
class Coordinate(Role):
    """A latitude or a longitude. The two columns of a place name each other as ``partner``."""

    role = "place"
    done = "placed on the globe"
    title = "Taken as a place on the globe"
    is_read_as_numbers = True
    may_have_blanks = False

    partner: Any = None
    is_latitude: bool = False

    def under(self, metric: Metric) -> Role | None:
        return self if metric == "haversine" else None

    @property
    def map_axes(self) -> tuple[Any, Any] | None:
        return (self.partner, self.name) if self.is_latitude else None

    def read(self, table: Table) -> Array:
        return self.as_role(Measurement).read(table)

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        """Fit a sphere that has the variance of two columns. The latitude holds it for both."""
        if not self.is_latitude:
            return []
        sources = spans[self.name] + spans[self.partner]
        place = Place(sources, radians_per_unit(cells[:, sources]))
        variance = sum(inliers(present(axis)).var() for axis in place(cells).T)
        if variance:
            place.radius = float(np.sqrt(2 / variance))
        return [place]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        (variable,) = super().variables(table, pick)
        bearings = ("south", "north") if self.is_latitude else ("west", "east")
        phrases = tuple(f"in the {way}" for way in bearings)
        span = np.ptp(present(variable.values))
        period = 360 if span > _ROUND_THE_GLOBE and not self.is_latitude else None
        return [
            variable._replace(
                bearings=bearings, phrases=phrases, period=period, topic="where they are"
            )
        ]


def find_places(
    table: Table, columns: dict[Any, Role], asked: Collection[Any], metric: Metric
) -> dict[Any, Role]:
    """Pair latitudes with their longitudes: by name, or else in the order of the table."""
    wanted = [name for name, column in columns.items() if isinstance(column, Coordinate)]
    free = [
        name
        for name, column in columns.items()
        if name not in asked
        and table.kinds[name] == "numbers"
        and (column.is_one_number or column.why is Reason.IDENTIFIER)
    ]
    pairs = _pairs_by_name(table, wanted + free)
    unpaired = [name for name in wanted if name not in chain(*pairs)]
    if metric == "haversine" and not pairs and not wanted:
        unpaired = [name for name, column in columns.items() if column.is_one_number]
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
    pairs += zip(unpaired[::2], unpaired[1::2], strict=True)
    places: dict[Any, Role] = {}
    for north, east in pairs:
        if not _is_on_globe(table, north, east):
            raise TableError(
                f"Columns {north!r} and {east!r} are not a latitude within 90 and a "
                "longitude within 360 degrees. Put the latitude first."
            )
        why = Reason.ASKED if north in wanted else Reason.PLACE
        places[north] = columns[north].as_role(Coordinate, why=why, partner=east, is_latitude=True)
        places[east] = columns[east].as_role(Coordinate, why=why, partner=north)
    return places


def _pairs_by_name(table: Table, names: list[Any]) -> list[tuple[Any, Any]]:
    def by_rest_of_name(words: set[str]) -> dict[str, Any]:
        named = (name for name in names if words.intersection(words_of(name)))
        return {
            " ".join(word for word in words_of(name) if word not in words): name for name in named
        }

    latitudes = by_rest_of_name(LATITUDES)
    longitudes = by_rest_of_name(LONGITUDES)
    pairs = ((latitudes[rest], longitudes[rest]) for rest in latitudes if rest in longitudes)
    return [pair for pair in pairs if pair[0] != pair[1] and _is_on_globe(table, *pair)]


def _is_on_globe(table: Table, latitude: Any, longitude: Any) -> bool:
    north, east = np.nanmax(np.abs(table.block([latitude, longitude])), axis=0)
    return north <= 90 and east <= 360
