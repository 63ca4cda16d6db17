"""The columns by which a reader knows a row: its name or its text, and its IDs."""

from typing import Any, NamedTuple

from ...tables.recipe.choosing import WORDS_OF_PROSE
from ...tables.recipe.names import words_of
from ...tables.recipe.recipe import Recipe
from ...tables.roles.clues import Clues
from ...tables.roles.column import Column, Reason
from ...tables.table import Table

UNTITLED = "column_1"  # what the reader calls a first column with no title
_NAMES = ("name", "title", "item")
_CONTACTS = {"phone", "email", "mail", "address", "addressline", "path", "url", "password"}
_PEOPLE = {"author", "reviewer", "user", "customer", "client", "contact", "patient", "employee"}
_PEOPLE |= {"student", "respondent", "profile", "first", "last", "full", "sur"}
_PROBES, _MOST_KEYS = 1000, 3
_TEXT, _NAME, _OTHER, _KEY = 4, 3, 2, 0.5  # merits, of which the first three may name a row


class Identity(NamedTuple):
    """The column that names a typical row, and all the ``keys`` to look a row up by.

    People's names are only keys, and their addresses not even that. ``is_mostly_text`` says that
    the name is a text that was left out, though it has more words than the table has columns.
    """

    name_column: Any = None
    keys: tuple[Any, ...] = ()
    is_text: bool = False
    is_mostly_text: bool = False

    @classmethod
    def of(cls, recipe: Recipe, table: Table, readable: list[Any]) -> "Identity":
        columns = [c for c in recipe.columns or () if c.name in readable and not recipe.log]
        merits = {column.name: _merit(column, table) for column in columns}
        keys = sorted(filter(merits.get, merits), key=lambda name: -merits[name])[:_MOST_KEYS]
        if not keys or merits[keys[0]] <= _KEY:
            return cls(None, tuple(keys))
        is_text, used = merits[keys[0]] >= _TEXT, [c for c in recipe.used if c.is_clustered]
        is_unused = is_text and not any(c.holds_prose or c.takes_lists for c in used)
        is_most = is_unused and Clues(table, keys[0]).words_each > sum(c.width for c in used)
        return cls(keys[0], tuple(keys), is_text, is_most)


NAMELESS = Identity()


def _merit(column: Column, table: Table) -> float:
    name = column.name
    if column.holds_prose:
        return _TEXT + 1
    if column.why not in (Reason.MANY_LEVELS, Reason.IDENTIFIER):
        return 0
    words = words_of(name)
    if _CONTACTS & set(words):
        return 0
    if table.kinds[name] != "text":
        return _KEY
    if (n_words := Clues(table, name).words_each) >= WORDS_OF_PROSE:
        return _TEXT + n_words / (n_words + 1)
    cells = table.written(name)[:_PROBES].dropna().astype(str)
    if cells.str.contains("@|://|/.*/").mean() > 0.1:
        return 0
    with_digits = cells.str.contains(r"\d").mean()
    if with_digits < 0.5 and any(word.removesuffix("name") in _PEOPLE for word in words):
        return _KEY
    if 2 * cells.nunique() < min(_PROBES, len(table.data)):
        return 0
    is_name = any(word.endswith(_NAMES) for word in words) or table.is_index(name)
    return _NAME if is_name else float(_OTHER - with_digits)
