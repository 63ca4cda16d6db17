"""The single rows that a report holds, for its cards, its list of members and its marks."""

from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import printable, short_names, shortened
from ...points.sampling import from_each_cluster
from ...tables.reading.dates import DAY_SECONDS, date_text
from ...tables.recipe.variable import LONGEST_LABEL
from ..description import Description
from ..profiles.identity import UNTITLED
from ..wording import Facts

_MOST_ROWS = 10_000
_MOST_LISTED_ROWS = 200  # of a table whose cards list every member
_MOST_COLUMNS = 12
_LONGEST_CELL = 60
_LONGEST_KEY = 300


def held_rows(about: Description) -> Array:
    """Choose the positions in the excerpt of the rows that the page holds, each row once."""
    _, distinct = np.unique(about.excerpt.places, return_index=True)
    return distinct[from_each_cluster(about.profile.labels[distinct], _MOST_ROWS)]


def row_data(about: Description, finer: Description | None, held: Array) -> Facts:
    """Give the held rows' columns. The first ``keys`` of them say which row it is."""
    excerpt = about.excerpt
    places = excerpt.places[held]
    frame = excerpt.frame.loc[:, ~excerpt.frame.columns.duplicated()].iloc[places]
    keys = excerpt.identity.keys
    telling = [name for name in _telling_columns(about, finer) if name in frame]
    titles = short_names([*keys, *telling[:_MOST_COLUMNS]], LONGEST_LABEL)
    stand_in = "name" if excerpt.identity.name_column == UNTITLED else "ID"
    if UNTITLED in keys and stand_in not in titles:
        titles[UNTITLED] = stand_in
    word = about.account.row_word if about.account.noun == "row" else about.account.noun
    columns = [_column(word, excerpt.row_names[places].to_flat_index().to_series(), is_key=True)]
    columns += [_column(title, frame[name], is_key=name in keys) for name, title in titles.items()]
    return {"keys": 1 + len(keys), "name": min(len(keys), 1), "columns": columns}


def membership_data(about: Description, held: Array) -> Facts:
    """Give each held row's cluster and its firmness in hundredths, and the typical rows."""
    firmness = about.firmness(about.excerpt.rows[held])
    is_typical = np.isin(about.excerpt.places[held], np.concatenate(about.profile.typical))
    return {
        "labels": about.profile.labels[held],
        "firmness": None if firmness is None else np.rint(100 * firmness).astype(int),
        "typical": np.flatnonzero(is_typical),
    }


def member_names(about: Description) -> list[list[str]] | None:
    """Name each cluster's members, the typical first, if the table is small and names its rows."""
    excerpt = about.excerpt
    column = excerpt.identity.name_column
    is_small = len(excerpt.frame) == about.account.n_rows <= _MOST_LISTED_ROWS
    if not is_small or (column is None and excerpt.row_names.inferred_type != "string"):
        return None
    cells = excerpt.row_names if column is None else excerpt.frame[column]
    names = np.array([_text(cell, is_key=False) or "?" for cell in cells], object)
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


def _column(title: str, cells: pd.Series, *, is_key: bool) -> Facts:
    """Give a column as its distinct ``texts`` in order, and each row's position among them."""
    is_number = cells.dtype.kind in "iuf"
    if is_number:
        codes, values = pd.factorize(cells, sort=True)
        texts = [_text(value, is_key=is_key) for value in values.tolist()]
    else:
        every = [_text(cell, is_key=is_key) for cell in cells]
        texts = sorted(set(every) - {""}, key=lambda text: (text.lower(), text))
        is_number = all(map(str.isdecimal, texts))
        if is_number:
            texts.sort(key=len)
        codes = pd.Index(texts, dtype=object).get_indexer(pd.Index(every, dtype=object))
    return {"title": printable(title), "isNumber": is_number, "texts": texts, "codes": codes}


def _text(cell: Any, *, is_key: bool) -> str:
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, float):
        is_exact = is_key or cell.is_integer() or abs(cell) >= 1e6
        return format(cell, ".15g" if is_exact else ".6g")
    if isinstance(cell, pd.Timestamp):
        cell = date_text(cell.timestamp() / DAY_SECONDS)
    text = " ".join(str(cell).split())
    return printable(shortened(text, _LONGEST_KEY if is_key else _LONGEST_CELL))
