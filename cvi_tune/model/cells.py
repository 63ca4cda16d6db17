"""A row's cells in the table's own words, and what each cluster usually has in them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, cluster_rows
from ..output.text import figure, percent, printable, short_names, shortened
from ..points.labeller import cluster_means
from ..points.means import FEWEST_ROWS, middle_mean
from ..tables.reading.dates import date_text
from ..tables.recipe.arrays import without_gaps
from ..tables.recipe.fitted import FittedRecipe
from ..tables.recipe.variable import LONGEST_LABEL, Variable
from ..tables.roles.category import Ticks
from ..tables.roles.counts import Counts, Shares
from ..tables.roles.cycle import Cycle
from ..tables.roles.place import Coordinate
from ..tables.roles.role import Role, names_in, owners_of, with_starts
from ..tables.roles.text import Embedding, Text

_MOST_USUAL_CELLS = 2_000_000
_DIGITS_OF_A_PLACE = 5
# The roles whose cells are scores, which mean nothing one at a time
_WHOLES = {Text: "the text in {}", Embedding: "the embedding in {}", Counts: "the mix of {}"}
# By the period, and then by the cell, in which December is 0
_CALENDAR = {
    7: "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
    12: "December January February March April May June July August September October November",
}
# How a table wrote its weekdays or its months
_NAMES = "names"
_FROM_ONE = "from 1"


class Topic(NamedTuple):
    """What a sentence can cite. ``in_words`` writes a cell, and is None if it has no one value."""

    name: str
    in_words: Callable[[float, int], str] | None


def notations_of(recipe: FittedRecipe, variables: list[Variable]) -> list[tuple[int, str]]:
    """List the cells of weekdays and months that the table did not count from 0, and its way."""
    by_name = {variable.name: variable for variable in variables}
    notations = []
    for column, at in with_starts(recipe.used):
        variable = by_name.get(column.name)
        if variable and isinstance(column, Cycle) and column.period in _CALENDAR:
            if variable.levels:
                notations.append((at, _NAMES))
            elif not np.any(variable.values == 0):
                notations.append((at, _FROM_ONE))
    return notations


def topics_of(recipe: FittedRecipe, notations: list[tuple[int, str]]) -> list[Topic]:
    """Name each cell of a row. Columns with no names count from 1."""
    titles = short_names(names_in(recipe.read_as), LONGEST_LABEL)
    if recipe.names is None:
        titles = {position: str(position + 1) for position in titles}
    topics = [_topic(c, place, titles) for c in recipe.read_as for place in range(c.width)]
    owners: list[Any] = owners_of(recipe.used)
    for at, notation in notations:
        topics[at] = Topic(topics[at].name, partial(_day_or_month, owners[at].period, notation))
    return topics


def _day_or_month(period: int, notation: str, value: float, digits: int) -> str:
    if np.isnan(value):
        return "empty"
    if notation == _NAMES:
        return _CALENDAR[period].split()[round(value) % period]
    return figure(value + period if value < 0.5 else value, digits)


def _topic(column: Role, place: int, titles: dict[Any, str]) -> Topic:
    if type(column) in _WHOLES:
        return Topic(_WHOLES[type(column)].format(printable(column.label)), None)
    if isinstance(column, Ticks):
        name = f"{_brief(column.name)}: {_brief(column.options[place])}"
        return Topic(name, lambda value, _: "ticked" if value else "not ticked")
    title = printable(titles[column.names[place]])
    name = f"column {title}" if title.isdecimal() else title
    if column.is_centred:
        name += " less the row's mean"
    elif title.isdecimal():
        name += " at"
    return Topic(name, lambda value, digits: _in_words(column, value, digits))


def _brief(text: object) -> str:
    return printable(shortened(text, LONGEST_LABEL))


def _in_words(column: Role, value: float, digits: int) -> str:
    if np.isnan(value):
        return "empty"
    if column.is_centred:
        return figure(value, digits)
    if column.levels:
        is_known = value < len(column.levels)
        return _brief(column.levels[int(value)]) if is_known else "of a rare level"
    if column.is_date:
        return date_text(value)
    if isinstance(column, Coordinate):
        return figure(value, max(digits, _DIGITS_OF_A_PLACE))
    if isinstance(column, Shares):
        return percent(min(value**2, 1))
    return f"{figure(value, digits)} {_brief(column.unit or '')}".rstrip()


def usual_cells(recipe: FittedRecipe, cells: Matrix, labels: Array, k: int) -> Array | None:
    """Return each cluster's usual value of each cell, or None if the cells have no such thing."""
    is_whole = recipe.used and all(type(column) in _WHOLES for column in recipe.used)
    if recipe.metric == "precomputed" or is_whole or k * recipe.width > _MOST_USUAL_CELLS:
        return None
    if sparse.issparse(cells):
        return cluster_means(cells, labels, k)
    usual = np.full((k, recipe.width), np.nan)
    owners = owners_of(recipe.read_as)
    for cluster, rows in enumerate(cluster_rows(labels)):
        for at, values in enumerate(cells[rows].T):
            usual[cluster, at] = _usual(owners[at], values)
    return usual


def _usual(column: Role, values: Array) -> float:
    """The commonest level, the mean direction on a cycle, or the mean of the middle few values."""
    given = np.sort(without_gaps(values))
    least = len(values) / 2 if column.has_blanks else min(FEWEST_ROWS, len(values))
    if len(given) < max(least, 1):
        return np.nan
    if isinstance(column, Ticks) or (column.levels and not column.is_centred):
        return float(np.bincount(given.astype(int)).argmax())
    if isinstance(column, Cycle):
        turn = 2 * np.pi / column.period
        return round(np.angle(np.exp(1j * turn * given).mean()) / turn, 1) % column.period
    return float(middle_mean(given))
