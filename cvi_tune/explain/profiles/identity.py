"""The columns by which a reader knows a row: its name or its text, and its IDs."""

import re
from collections.abc import Collection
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
_MOST_ADDRESSES = 0.1  # of a column's cells
# How well a column names a row. A mere key only serves to look one up.
_NAME = 3
_OTHER = 2
_KEY = 0.5


class Identity(NamedTuple):
    """The column that names a typical row, and all the ``keys`` to look a row up by.

    People's names are only keys. Of the keys at most one is neither clustered on nor described,
    and only a page holds that ``extra`` one.
    """

    name_column: Any = None
    keys: tuple[Any, ...] = ()
    is_text: bool = False
    extra: Any = None

    def without_extra(self) -> "Identity":
        keys = tuple(key for key in self.keys if key != self.extra)
        if self.name_column == self.extra:
            return Identity(keys=keys)
        return self._replace(keys=keys, extra=None)


def identity_of(columns: list[Role], table: Table, texts: Collection[Any] = ()) -> Identity:
    """Choose among some columns. The first of any ``texts`` that describe the rows names them."""
    merits = {column.name: _merit(column, table) for column in columns if column.is_left_out}
    extra = max(filter(merits.get, merits), key=merits.__getitem__, default=None)
    if texts:
        text = next(iter(texts))
        extra = text if text in merits else extra
        keys = dict.fromkeys([text] if extra is None else [text, extra])
        return Identity(text, tuple(keys), is_text=True, extra=extra)
    if extra is None:
        return Identity()
    return Identity(extra if merits[extra] > _KEY else None, (extra,), extra=extra)


def _merit(column: Role, table: Table) -> float:
    name = column.name
    words = words_of(name)
    is_varied = column.why in (Reason.MANY_LEVELS, Reason.IDENTIFIER)
    if not is_varied or is_named_as_contact(name):
        return 0
    if table.kinds[name] != "text":
        return _KEY
    is_name = any(word.endswith(_NAME_ENDINGS) for word in words) or table.is_index(name)
    if (
        Clues(table, name).words_each >= WORDS_OF_PROSE and not is_name
    ):  # a comment may say anything
        return 0
    cells = table.written(name)[:_PROBES].dropna().astype(str)
    if cells.str.contains("@|://|/.*/").mean() > _MOST_ADDRESSES:
        return 0
    with_digits = cells.str.contains(r"\d").mean()
    if with_digits < 0.5 and any(map(_PERSON.fullmatch, words)):
        return _KEY
    if 2 * cells.nunique() < min(_PROBES, len(table.data)):
        return 0
    return _NAME if is_name else _OTHER - with_digits
