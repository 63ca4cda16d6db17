"""Reading a table as the kind that its values prove, and stopping where they leave two readings."""

import shlex
from dataclasses import replace
from typing import Any, NamedTuple

from ...clusterers.metrics import DEFAULT_METRIC
from ...output.messages import worded
from ...output.text import listed
from ...points.doubts import EUCLIDEAN_OPTION, are_distances, is_square
from ...points.units import STRAIGHT
from ..reading.frames import TableError, as_sparse, is_frame
from ..roles.clues import Clues
from ..roles.every import guess
from ..roles.role import Reason
from ..roles.unused import Described
from ..table import Table
from .choosing import WORDS_OF_PROSE, Asked, checked_roles
from .distances import distances_in
from .log_plan import by_spending, holds_money
from .log_proof import customer_column
from .names import is_named_as_contact, matching, words_of
from .options import TableOptions, wanted_columns
from .plain_numbers import without_ids_and_codes
from .wide_series import series_as_rows

_WORDS_FOR_A_COLUMN = 2
_LEAST_FILLED = 0.75


class Layout(NamedTuple):
    """The options that read a table as its kind, and the lines that say so.

    ``table`` is the one to learn from, where one had to be made. If it ``is_turned``, its rows were
    the user's columns. A frame of numbers stays one, and only keeps its table ``at_hand``.
    """

    options: TableOptions
    said: tuple[str, ...] = ()
    table: Table | None = None
    is_turned: bool = False
    at_hand: Table | None = None


def plain_layout(options: TableOptions) -> Layout:
    """Take a table to have a row for each thing, unless the options say otherwise."""
    by = None if options.by is False else options.by
    return Layout(replace(options, metric=options.metric or DEFAULT_METRIC, by=by))


def layout_of(X: Any, options: TableOptions, is_weighted: bool, by_line: bool = False) -> Layout:
    """Settle what the options leave open. Only ``by_line`` can rows be other than those of X."""
    plain = plain_layout(options).options
    if plain.by is not None or plain.metric == "precomputed":
        return Layout(plain)
    is_table = isinstance(X, Table) or (is_frame(X) and as_sparse(X) is None and 0 not in X.shape)
    if not is_table:
        if options.metric is None and is_square(X) and are_distances(X):
            return _of_distances(plain, "matrix")
        return Layout(without_ids_and_codes(X, plain))
    table = Table.of(X)
    asked = matching(table, checked_roles(options.roles))
    free = [name for name in wanted_columns(table, options) or table.kinds if name not in asked]
    layout = _distances_among(table, free, X, by_line) if options.metric is None else None
    if layout:
        return _of_distances(plain, layout)
    found = _of_text(table, free, asked, plain)
    may_regroup = options.by is None and plain.metric in STRAIGHT and not is_weighted
    if not found and may_regroup and not options.text_model:
        found = _of_series(table, free, asked, plain, by_line)
        found = found or _of_a_log(table, free, asked, plain)
    found = found or Layout(without_ids_and_codes(X, plain))
    is_mixed = set(table.kinds.values()) & {"text", "dates"}
    if found.table:
        return found
    return found._replace(table=table) if is_mixed else found._replace(at_hand=table)


def _of_distances(options: TableOptions, layout: str) -> Layout:
    if options.scale in ("standard", "robust"):
        raise TableError(
            f"This {layout} holds distances, which take no scale. Drop it, or pass "
            f"{worded(*EUCLIDEAN_OPTION)} to read an ordinary table."
        )
    said = (
        f"The values prove that this {layout} holds distances, so it was clustered by those. To "
        f"read it as an ordinary table, pass {worded(*EUCLIDEAN_OPTION)}."
    )
    return Layout(replace(options, metric="precomputed"), (said,))


def _distances_among(table: Table, names: list[Any], X: Any, by_line: bool) -> str | None:
    """Name the layout in which some columns hold distances, if they do."""
    try:
        found = distances_in(table, names, X)
    except TableError:
        return None
    if not found:
        numbers = [name for name in names if table.kinds[name] == "numbers"]
        is_matrix = len(numbers) == len(table.data) and are_distances(table.block(numbers))
        return "matrix" if is_matrix else None
    if not are_distances(found.matrix):
        return None
    if not (found.keeps_rows or by_line):
        raise TableError(
            f"This {found.layout} holds the distances between {len(found.names):,} names, and has "
            "no row for each. Pass metric='precomputed' to get a label for each name, or "
            "metric='euclidean' to cluster its rows."
        )
    return found.layout


def _of_text(table: Table, free: list[Any], asked: Asked, options: TableOptions) -> Layout | None:
    """Have the other columns only describe, where one has far more words than they are."""
    is_steered = options.columns is not None or options.column_weights or options.centre_rows
    if is_steered or any(role.is_used for role in asked.values()):
        return None
    if options.scale not in (None, "auto") or options.metric not in (*STRAIGHT, "cosine"):
        return None
    n_words = {name: _free_words(table, name) for name in free if table.kinds[name] == "text"}
    text = max(n_words, key=n_words.__getitem__, default=None)
    if not n_words.get(text):
        return None
    others = []
    width = 0
    for name in free:
        column = guess(Clues(table, name))
        if column.is_used:
            others.append(name)
            width += column.width
        if _WORDS_FOR_A_COLUMN * width >= n_words[text]:
            return None
    if not others:
        return None
    roles = {name: Described(name, Reason.BESIDE_TEXT, text) for name in others}
    both = worded(f"give {text} the role 'text'", f"pass --role {shlex.quote(f'{text}=text')}")
    ignore = worded("give it the role 'ignore'", "leave it out with --ignore")
    said = f"To cluster on {listed(others, 6)} too, {both}. To cluster without {text}, {ignore}."
    return Layout(replace(options, roles={**(options.roles or {}), **roles}), (said,))


def _free_words(table: Table, name: Any) -> float:
    """Count the words in a usual cell of free text, and give 0 for any other column."""
    clues = Clues(table, name)
    if (
        clues.words_each < WORDS_OF_PROSE
        or is_named_as_contact(name)
        or words_of(name)[-1] == "name"
    ):
        return 0
    is_filled = clues.level_counts.n_filled >= _LEAST_FILLED * len(table.data)
    return clues.words_each if is_filled and guess(clues).why is Reason.MANY_LEVELS else 0


def _of_series(
    table: Table, free: list[Any], asked: Asked, options: TableOptions, by_line: bool
) -> Layout | None:
    """Turn a table that has a column for each series, unless the user takes those for variables."""
    if options.column_weights or not all(role.is_left_out for role in asked.values()):
        return None
    turned = series_as_rows(table, free, by_line)
    if turned is None:
        return None
    said = (
        "The table has a column for each series, so those were clustered. To cluster its dates, "
        "pass --by none."
    )
    return Layout(replace(options, roles=None, columns=None), (said,), turned, is_turned=True)


def _of_a_log(table: Table, free: list[Any], asked: Asked, options: TableOptions) -> Layout | None:
    """Cluster a log by customer, unless the user asks for a role that only its lines can have.

    With money, the columns that the user has not named give only recency, frequency and spending.
    """
    if any(role.weighs_rows or role.is_wordy or role.takes_lists for role in asked.values()):
        return None
    used = [name for name, role in asked.items() if role.is_used]
    by, said = customer_column(table, free, used)
    if not said:
        return None
    money = [name for name in free + used if by is not None and holds_money(table, name)]
    if money and options.columns is None and not options.column_weights:
        kept = by, by_spending(table, money)[0]
        roles = {name: Described(name, Reason.BESIDE_SPENDING) for name in free if name not in kept}
        options = replace(options, roles={**(options.roles or {}), **roles})
    return Layout(replace(options, by=by), (said,))
