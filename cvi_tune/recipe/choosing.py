"""The roles of a whole table: what the user asked, and what depends on the other columns."""

import shlex
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..objectives import Metric, is_pairwise, metric_name
from ..output.messages import option, worded
from ..output.text import listed
from ..table.size_limits import TableError
from ..table.table import Table
from .batteries import find_batteries, with_rows_centred
from .guessing import each_role
from .options import TableOptions
from .patterns import matching
from .roles.category import Category, YesNo
from .roles.clues import STRAIGHT, Clues
from .roles.column import Column, Reason
from .roles.every import ROLES
from .roles.numbers import Measurement, Rating
from .roles.place import find_places
from .roles.text import Text, words_each
from .roles.unused import Ignored

_ALIASES = {"skewed amount": "amount", "left out": "ignore", "counts": "count"}
_WORDS_OF_PROSE = 5


def asked_roles(table: Table, roles: Mapping[Any, Any] | None) -> dict[Any, Any]:
    """The user's roles, checked, under the columns' own names."""
    if roles is not None and not isinstance(roles, Mapping):
        raise ValueError(f"roles must be a dict such as {{'plan': 'category'}}; got {roles!r}.")
    asked = {}
    for name, role in (roles or {}).items():
        role = _ALIASES.get(role, role) if isinstance(role, str) else role
        if not isinstance(role, Column) and role not in list(ROLES):
            raise ValueError(f"Unknown role {role!r} for {name!r}. Use one of {', '.join(ROLES)}.")
        asked[name] = role
    return matching(table, asked)


def choose_roles(
    of_table: Clues, asked: dict[Any, Any], options: TableOptions
) -> tuple[Table, list[Column]]:
    """As :func:`each_role`, and then with the roles that depend on the other columns.

    The ``columns`` of the options are used whatever they look like, and no others.
    """
    table, metric = of_table.table, of_table.metric
    if only := list(map(table.find, options.columns or ())):
        asked = dict.fromkeys(set(table.kinds) - set(only), "ignore") | asked
    is_free = of_table.knows_kinds and options.scale in (None, "auto") and metric in STRAIGHT
    table, columns = each_role(of_table, asked, options.missing_values, finds_blocks=is_free)
    of_table = replace(of_table, table=table)
    for name in (n for n in only if n not in asked and n in columns and not columns[n].is_used):
        clues, asked[name] = replace(of_table, name=name), "measurement"
        if table.kinds[name] == "text":
            asked[name] = "text" if clues.knows_kinds and words_each(clues) else "category"
        written = {f: getattr(columns[name], f) for f in ("decimal", "unit", "missing")}
        columns[name] = replace(ROLES[asked[name]].given(clues), **written)
    if of_table.knows_kinds and (metric in STRAIGHT or metric == "cosine"):
        texts, notes = _texts(of_table, columns)
        table, columns = table.noting(guesses=notes), columns | texts
    if not any(column.is_used for column in columns.values()):
        # A table's only numbers are not its row numbers.
        counters = [c.name for c in columns.values() if c.why is Reason.IDENTIFIER]
        if len(counters) == 1 and table.kinds[counters[0]] == "numbers":
            is_alone = all(c.role == "weight" or c.name in counters for c in columns.values())
            if is_alone:
                columns[counters[0]] = columns[counters[0]].as_role(Measurement, why=Reason.NUMBERS)
    if metric in (*STRAIGHT, "haversine"):
        columns |= find_places(table, columns, asked, metric)
    if is_free or options.centre_rows:
        columns |= find_batteries(table, columns)
    if is_pairwise(metric):  # it reads two levels as 0 and 1, and Hamming's reads any as codes
        coded = Category if metric == "hamming" else YesNo
        columns |= {c.name: c.as_role(Rating) for c in columns.values() if isinstance(c, coded)}
    if metric not in STRAIGHT:
        columns |= _unusable_under(metric, columns)
    if not any(column.is_used for column in columns.values()):
        reasons = listed(f"{c.name} ({c.why_in_words})" for c in columns.values())
        cure = worded("Give one a role", "Name one with --columns")
        raise TableError(f"No column of measurements or categories is left: {reasons}. {cure}.")
    found = list(columns.values())
    return table, with_rows_centred(found) if options.centre_rows else found


def _texts(of_table: Clues, columns: dict[Any, Column]) -> tuple[dict[Any, Column], list[str]]:
    """The wordiest column is used if no other is, or if a text model was named. Else a note."""
    left = (replace(of_table, name=c.name) for c in columns.values() if c.why is Reason.MANY_LEVELS)
    clues = max(left, key=words_each, default=None)
    if any(column.role == "text" for column in columns.values()):
        return {}, []
    n_words, is_alone = (
        words_each(clues) if clues else 0,
        not any(c.is_used for c in columns.values()),
    )
    if clues and n_words and (is_alone or of_table.text_model):
        return {clues.name: Text.given(clues).because(Reason.FREE_TEXT)}, []
    if of_table.text_model:
        raise TableError(
            f"{option('text_model')} needs a column of text, and none was found. Give one the "
            "role 'text'."
        )
    if not clues or n_words < _WORDS_OF_PROSE:
        return {}, []
    advice = shlex.quote(f"{clues.name}=text")
    return {}, [f"To cluster on the words of {clues.name} too, pass --role {advice}."]


def _unusable_under(metric: Metric, columns: dict[Any, Column]) -> dict[Any, Column]:
    def is_usable(column: Column) -> bool:
        return column.role == "place" if metric == "haversine" else column.is_numeric

    unusable = [column for column in columns.values() if column.is_used and not is_usable(column)]
    for column in unusable:
        if column.is_asked:
            raise TableError(
                f"Column {column.name!r} cannot have the role {column.role!r} with "
                f"metric={metric_name(metric)!r}. Use the metric 'euclidean', or leave it out."
            )
    return {c.name: Ignored(c.name, Reason.METRIC, metric_name(metric)) for c in unusable}
