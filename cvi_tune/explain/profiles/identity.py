"""The columns by which a reader knows a row: its name or its text, and its IDs."""

import re
from typing import Any, NamedTuple

from ...tables.recipe.choosing import WORDS_OF_PROSE
from ...tables.recipe.names import is_named_as_contact, words_of
from ...tables.roles.clues import Clues
from ...tables.roles.role import Reason, Role
from ...tables.table import Table

UNTITLED = "column_1"  # what the reader calls a first column with no title
# Words in a column's title
_NAME_ENDINGS = ("name", "title", "item")
_PERSON = re.compile(
    "(author|reviewer|user|customer|client|contact|patient|employee|student|respondent|profile"
    "|first|last|full|sur)(name)?"
)
_PROBES = 1000
_MOST_KEYS = 3
_MOST_ADDRESSES = 0.1  # of a column's cells
# How well a column names a row. A mere key only serves to look one up.
_TEXT = 4
_NAME = 3
_OTHER = 2
_KEY = 0.5


class Identity(NamedTuple):
    """The column that names a typical row, and all the ``keys`` to look a row up by.

    People's names are only keys, and their addresses not even that.
    """

    name_column: Any = None
    keys: tuple[Any, ...] = ()
    is_text: bool = False


def identity_of(columns: list[Role], table: Table) -> Identity:
    merits = {column.name: _merit(column, table) for column in columns}
    ranked = sorted(filter(merits.get, merits), key=lambda name: -merits[name])
    keys = tuple(ranked[:_MOST_KEYS])
    if not keys or merits[keys[0]] <= _KEY:
        return Identity(keys=keys)
    return Identity(keys[0], keys, merits[keys[0]] >= _TEXT)


def _merit(column: Role, table: Table) -> float:
    if column.holds_prose:
        return _TEXT + 1
    name = column.name
    words = words_of(name)
    is_varied = column.why in (Reason.MANY_LEVELS, Reason.IDENTIFIER)
    if not is_varied or is_named_as_contact(name):
        return 0
    if table.kinds[name] != "text":
        return _KEY
    n_words = Clues(table, name).words_each
    if n_words >= WORDS_OF_PROSE:
        return _TEXT + n_words / (n_words + 1)
    cells = table.written(name)[:_PROBES].dropna().astype(str)
    if cells.str.contains("@|://|/.*/").mean() > _MOST_ADDRESSES:
        return 0
    with_digits = cells.str.contains(r"\d").mean()
    if with_digits < 0.5 and any(map(_PERSON.fullmatch, words)):
        return _KEY
    if 2 * cells.nunique() < min(_PROBES, len(table.data)):
        return 0
    is_name = any(word.endswith(_NAME_ENDINGS) for word in words) or table.is_index(name)
    return _NAME if is_name else _OTHER - with_digits
