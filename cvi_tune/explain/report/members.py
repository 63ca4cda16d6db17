"""The single rows that a report holds, as data for its member list and its marks."""

from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import printable, short_names, shortened
from ...points.sampling import from_each_cluster
from ...tables.reading.dates import DAY_SECONDS, date_text
from ...tables.recipe.variable import LONGEST_LABEL
from ..profiles.excerpt import Excerpt
from ..profiles.identity import UNTITLED
from .groupings import Grouping, Groupings

MOST_ROWS = 10_000
_MOST_COLUMNS = 12
_LONGEST_CELL, _LONGEST_KEY = 60, 300


def held_rows(first: Grouping) -> Array:
    """Choose the positions in the excerpt of the rows that the page holds, each row once."""
    once = np.unique(first.about.excerpt.places, return_index=True)[1]
    return once[from_each_cluster(first.about.profile.labels[once], MOST_ROWS)]


def row_data(groupings: Groupings, held: Array) -> dict[str, Any]:
    """The rows' columns. The first ``keys`` of them say which row it is, and one names it."""
    about = groupings.first.about
    excerpt, account = about.excerpt, about.account
    frame = excerpt.frame.loc[:, ~excerpt.frame.columns.duplicated()].iloc[excerpt.places[held]]
    name_column, keys = excerpt.identity.name_column, excerpt.identity.keys
    names = _telling_columns(groupings, frame)
    titles, own = short_names([*keys, *names], LONGEST_LABEL), excerpt.row_names
    if UNTITLED in keys and (title := "name" if name_column == UNTITLED else "ID") not in titles:
        titles[UNTITLED] = title
    word = account.row_word if account.noun == "row" else account.noun
    return {
        "keys": 1 + len(keys),
        "name": int(bool(keys)),
        "columns": [
            _column(word, own[excerpt.places[held]].to_flat_index().to_series(), True),
            *(_column(titles[name], frame[name], name in keys) for name in titles),
        ],
    }


def membership_data(grouping: Grouping, held: Array) -> dict[str, Any]:
    """Each row's cluster and its firmness in hundredths, and which rows are typical."""
    excerpt, profile = grouping.about.excerpt, grouping.about.profile
    firmness = grouping.about.firmness(excerpt.rows[held])
    is_typical = np.isin(excerpt.places[held], np.concatenate(profile.typical))
    return {
        "labels": profile.labels[held].tolist(),
        "firmness": None if firmness is None else np.rint(100 * firmness).astype(int).tolist(),
        "typical": np.flatnonzero(is_typical).tolist(),
    }


def names_of_rows(excerpt: Excerpt) -> list[str] | None:
    """Name each row of the excerpt's frame, if they have names that are not numbers."""
    if (column := excerpt.identity.name_column) is not None:
        names = excerpt.frame[column]
    elif excerpt.row_names.inferred_type == "string":
        names = excerpt.row_names.to_series()
    else:
        return None
    return [_text(name, False) or "?" for name in names]


def _telling_columns(groupings: Groupings, frame: pd.DataFrame) -> list[Any]:
    """Choose the columns that name a cluster, those only described, and then the other drivers."""
    profile = groupings.first.about.profile
    levels = filter(None, (groupings.first, groupings.finer))
    named = (t["column"] for own in levels for c in own.clusters for t in c["traits"][:2])
    asked = (s.variable.name for s in profile.summaries if s.variable.is_asked_for)
    drivers = (driver["column"] for driver in profile.drivers)
    names = dict.fromkeys([*asked, *named, *drivers])
    return [name for name in names if name in frame][:_MOST_COLUMNS]


def _column(title: str, cells: pd.Series, is_key: bool) -> dict[str, Any]:
    """A column as its distinct ``texts`` in order, and each row's position among them."""
    if is_number := cells.dtype.kind in "iuf":
        codes, values = pd.factorize(cells, sort=True)
        texts = [_text(value, is_key) for value in values.tolist()]
    else:
        every = [_text(cell, is_key) for cell in cells]
        is_number = all(text.isdecimal() for text in every if text)
        texts = sorted(
            set(every) - {""}, key=lambda text: (len(text) * is_number, text.lower(), text)
        )
        codes = pd.Index(texts, dtype=object).get_indexer(pd.Index(every, dtype=object))
    return {
        "title": printable(title),
        "isNumber": is_number,
        "texts": texts,
        "codes": codes.tolist(),
    }


def _text(cell: Any, is_key: bool) -> str:
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, float):
        return f"{cell:.{15 if is_key or cell.is_integer() or abs(cell) >= 1e6 else 6}g}"
    if isinstance(cell, pd.Timestamp):
        cell = date_text(cell.timestamp() / DAY_SECONDS)
    text = " ".join(str(cell).split())
    return printable(shortened(text, _LONGEST_KEY if is_key else _LONGEST_CELL))
