"""The single rows that a report holds, for its cards, its list of members and its marks.

Every row of the roster is *listed*, with its line, its name and its labels. A sample of them is
*held*, with their firmness and some cells too.
"""

from collections import Counter
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted, printable, short_names, shortened
from ...points.sampling import from_each_cluster
from ...tables.reading.dates import DAY_SECONDS, date_text
from ...tables.recipe.variable import LONGEST_LABEL
from ..description import Description
from ..profiles.identity import UNTITLED
from ..profiles.roster import MOST_ROWS
from ..wording import Facts

_MOST_HELD_ROWS = 10_000
_MOST_ROWS_ON_CARDS = 200  # of a table whose cards list every member
_MOST_COLUMNS = 12
_LONGEST_CELL = 60
_MOST_CHARACTERS = 40_000_000  # in one column, beyond which a browser is slow


def held_rows(about: Description) -> Array:
    """Choose the positions in the excerpt of the rows that the page holds, each row once."""
    _, distinct = np.unique(about.excerpt.places, return_index=True)
    return distinct[from_each_cluster(about.profile.labels[distinct], _MOST_HELD_ROWS)]


def patterns_of(groupings: list[Description]) -> Array:
    """Number the listed rows so that two are alike if every grouping puts them together.

    A grouping then needs a label only for each of these patterns, and not for each row.
    """
    rows = groupings[0].roster.rows
    patterns = np.zeros(len(rows), np.int64)
    for about in groupings:
        labels = about.result.labels[rows] + 1
        patterns, _ = pd.factorize(patterns * (labels.max() + 1) + labels)
    return patterns


def row_data(about: Description, finer: Description | None, held: Array, patterns: Array) -> Facts:
    """Give the listed rows' lines and columns, and the positions and the cells of the held ones."""
    roster = about.roster
    excerpt = about.excerpt
    places = excerpt.places[held]
    frame = excerpt.frame.loc[:, ~excerpt.frame.columns.duplicated()].iloc[places]
    others = frame.columns.difference([*roster.keys, *roster.totals], sort=False)
    telling = [name for name in _telling_columns(about, finer) if name in others]
    titles = short_names(telling[:_MOST_COLUMNS], LONGEST_LABEL)
    keys = dict(roster.keys.items())
    if UNTITLED in keys:
        stand_in = "name" if excerpt.identity.name_column == UNTITLED else "ID"
        if stand_in not in frame:
            keys = {stand_in if name == UNTITLED else name: keys[name] for name in keys}
    return {
        "most": MOST_ROWS,
        "line": {"title": _line_title(about), "steps": np.diff(roster.lines, prepend=0)},
        "names": [_listed_column(title, cells) for title, cells in _names(about)],
        "keys": [_listed_column(title, cells) for title, cells in keys.items()],
        "totals": [_listed_column(title, cells) for title, cells in roster.totals.items()],
        "patterns": patterns,
        "held": _listed_at(about, places),
        "cells": [_held_column(title, frame[name]) for name, title in titles.items()],
    }


def membership_data(about: Description, held: Array, patterns: Array) -> Facts:
    """Give each pattern's cluster, each held row's firmness in hundredths, and the typical rows."""
    firmness = about.firmness(about.excerpt.rows[held])
    labels = np.empty(patterns.max() + 1, int)
    labels[patterns] = about.result.labels[about.roster.rows]
    return {
        "labels": labels,
        "firmness": None if firmness is None else np.rint(100 * firmness).astype(int),
        "typical": _listed_at(about, np.concatenate(about.profile.typical)),
    }


def reason_data(about: Description, held: Array) -> Facts | None:
    """Give why each held row is in its cluster, as positions among some ``pieces`` of text."""
    cells = about.prepared.searched_cells
    if cells is None or about.choice.is_whole:
        return None
    sentences = about.explainer.reasons(cells[about.excerpt.rows[held]]).sentences
    pieces = [piece for piece, _ in Counter(chain.from_iterable(sentences)).most_common()]
    positions = {piece: at for at, piece in enumerate(pieces)}
    return {"pieces": pieces, "rows": [list(map(positions.get, each)) for each in sentences]}


def cited_rows(about: Description, position: int) -> list[tuple[Any, int]]:
    """Give what a card calls each typical row of a cluster, and its position among the listed."""
    excerpt = about.excerpt
    typical = about.profile.typical[position]
    cited = excerpt.named(typical).items() or zip(excerpt.row_names[typical], typical, strict=True)
    return [(name, int(_listed_at(about, place))) for name, place in cited]


def note_on_the_sample(about: Description) -> str:
    """Say which figures are not of all the rows, if any."""
    account = about.account
    n_searched = len(about.result.partitions.row_map.table_rows)
    is_sampled = about.choice.n_sampled or len(about.excerpt.rows) < n_searched
    if not (is_sampled or about.n_unseen):
        return ""
    rows = counted(about.n_rows_in_all, account.noun)
    sizes = f"a sample of {account.n_rows:,} of the {rows}" if about.n_unseen else f"all {rows}"
    n_described = len(about.excerpt.frame)
    sample = f"a sample of {n_described:,}"
    if n_described == account.n_rows and about.weights is not None:
        sample = "a sample that was drawn by their weights"
    return f"The clusters' sizes are of {sizes}. The other figures are of {sample}."


def member_names(about: Description) -> list[list[str]] | None:
    """Name each cluster's members, the typical first, if the table is small and names its rows."""
    excerpt = about.excerpt
    column = excerpt.identity.name_column
    is_small = len(excerpt.frame) == about.account.n_rows <= _MOST_ROWS_ON_CARDS
    if not is_small or (column is None and excerpt.row_names.inferred_type != "string"):
        return None
    cells = excerpt.row_names if column is None else excerpt.frame[column]
    names = np.array([_brief(cell) or "?" for cell in cells], object)
    members = []
    for cluster, typical in enumerate(about.profile.typical):
        others = np.setdiff1d(excerpt.places[about.profile.labels == cluster], typical)
        members.append([*names[typical], *sorted(names[others], key=str.lower)])
    return members


def _telling_columns(about: Description, finer: Description | None) -> list[Any]:
    """Rank the columns: those asked to be described, those on the cards, and then the drivers."""
    variables = [summary.variable for summary in about.profile.summaries]
    names = [variable.name for variable in variables if variable.is_asked_for]
    for grouping in filter(None, [about, finer]):
        names += grouping.profile.columns_of_traits(2)
    names += [driver["column"] for driver in about.profile.drivers]
    return list(dict.fromkeys(names))


def _listed_at(about: Description, places: Any) -> Array:
    """Find some rows of the excerpt's frame among the listed rows."""
    return np.searchsorted(about.roster.rows, about.excerpt.table_rows[places])


def _line_title(about: Description) -> str:
    word = about.account.row_word
    if about.recipe.log:
        return f"first {word}"
    if about.listed_names and about.roster.names is None:  # a list of pairs has no line for a name
        return "number"
    if about.n_unseen:
        return "place in the sample"
    return word if about.roster.names is None else "position"


def _names(about: Description) -> list[tuple[Any, pd.Series]]:
    """Give the title and the cells of a log's customers, or of each level of a frame's index."""
    names = about.roster.names
    if names is None:
        return []
    titles = [about.account.row_word if title is None else title for title in names.names]
    return [(title, names.get_level_values(at).to_series()) for at, title in enumerate(titles)]


def _listed_column(title: Any, cells: pd.Series) -> Facts:
    """Give each listed row's cell as it was written, unless the texts must be cut to fit."""
    if cells.dtype.kind == "f":
        texts = [text.removesuffix(".0") for text in cells.astype(str).fillna("").tolist()]
    elif cells.dtype.kind == "M":
        texts = cells.astype(str).tolist()
    else:
        texts = list(map(str, cells.tolist()))
    for at in np.flatnonzero(cells.isna()):
        texts[at] = ""
    longest = _longest_that_fits(np.fromiter(map(len, texts), int))
    return {
        "title": printable(title),
        "isNumber": cells.dtype.kind in "iuf" or "".join(texts).isdecimal(),
        "texts": [text[:longest] for text in texts] if longest else texts,
        "cutAt": longest,
    }


def _longest_that_fits(lengths: Array) -> int | None:
    """Find the length to which texts must be cut, or None if they fit whole."""
    if lengths.sum() <= _MOST_CHARACTERS:
        return None
    n_longer = len(lengths) - np.bincount(lengths).cumsum()
    return int(np.searchsorted(n_longer.cumsum(), _MOST_CHARACTERS, "right"))


def _held_column(title: str, cells: pd.Series) -> Facts:
    """Give a column as its distinct ``texts`` in order, and each held row's position among them."""
    is_number = cells.dtype.kind in "iuf"
    if is_number:
        codes, values = pd.factorize(cells, sort=True)
        texts = list(map(_brief, values.tolist()))
    else:
        every = list(map(_brief, cells))
        texts = sorted(set(every) - {""}, key=lambda text: (text.lower(), text))
        is_number = all(map(str.isdecimal, texts))
        if is_number:
            texts.sort(key=len)
        codes = pd.Index(texts, dtype=object).get_indexer(pd.Index(every, dtype=object))
    return {"title": printable(title), "isNumber": is_number, "texts": texts, "codes": codes}


def _brief(cell: Any) -> str:
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, float):
        is_exact = cell.is_integer() or abs(cell) >= 1e6
        return format(cell, ".15g" if is_exact else ".6g")
    if isinstance(cell, pd.Timestamp):
        cell = date_text(cell.timestamp() / DAY_SECONDS)
    return printable(shortened(" ".join(str(cell).split()), _LONGEST_CELL))
