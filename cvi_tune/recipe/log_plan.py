"""Deciding what to sum up of a log."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..objectives import Array, row_keys
from ..output.messages import option
from ..output.text import counted
from ..table.cells import distinct_cells
from ..table.dates import days_of, is_day_first
from ..table.size_limits import TableError
from ..table.table import Table
from .choosing import asked_roles
from .guessing import each_role
from .log import Customers, Log, levels_of, share_names
from .names import noun_of, words_of
from .options import TableOptions
from .roles.category import Category
from .roles.clues import Clues
from .roles.column import Column, Reason
from .roles.cycle import Cycle
from .roles.numbers import Numbers
from .roles.shares import Shares
from .roles.unused import Described, Ignored

# The first of these that a column is named after gets a total.
_SPENT = ("sales", "revenue", "amount", "total", "spend", "value", "price", "cost", "quantity")
_DATE_PARTS = {"year", "month", "quarter", "qtr"}
_MOST_SHARES = 100
_NEARLY_ALL = 0.98
_CHANCE = 0.001


def plan_log(table: Table, options: TableOptions) -> tuple[Log, dict[Any, Any], list[str]]:
    """The log, the roles of its summary's columns, and doubts.

    A role may be given to a column of the log, or to one of the summary.
    """
    if options.sample_weight is not None or "weight" in dict(options.roles or {}).values():
        raise ValueError("A log takes no weights. Drop them, or sum it up yourself.")
    by, given = table.find(options.by), dict(options.roles or {})
    later = {n: given.pop(n) for n in list(given) if "*" not in str(n) and table.match(n) is None}
    asked = asked_roles(table, given) | {by: Ignored(by, Reason.IDENTIFIER)}
    described = {name for name, role in asked.items() if role == "describe"}
    asked = {name: role for name, role in asked.items() if name not in described}
    if options.columns:
        wanted = {*map(table.find, options.columns), *described}
        asked = dict.fromkeys(set(table.kinds) - wanted, "ignore") | asked
    table, columns = each_role(Clues(table), asked, options.missing_values, finds_blocks=False)
    if len((customers := Customers.of(table, by)).names) < 3:
        raise TableError(
            f"Column {by!r} has under 3 different values. Give another as {option('by')}."
        )

    others = [column for column in columns.values() if column.name != by]
    left_out = [c for c in others if c.is_private or c.why in (Reason.EMPTY, Reason.CONSTANT)]
    carried = [c for c in others if c not in left_out and _is_constant(table, c.name, customers)]
    varying = [column for column in others if column not in (*left_out, *carried)]
    roles: dict[Any, Any] = {by: Ignored(by, Reason.CUSTOMER, noun_of(by))}
    for column in carried:
        usual = Described(column.name, Reason.SAME_ON_LINES, noun_of(by))
        own = "describe" if column.name in described else usual if column.is_used else column
        roles[column.name] = asked.get(column.name, own)

    date, day_first, days = _date_among(varying, table)
    varying = [_to_sum_up(c, table, customers, days) for c in varying if c.name != date]
    categories = [column for column in varying if share_names(column)]
    numbers = [column for column in varying if column.is_used and column not in categories]
    left_out += [column for column in varying if not column.is_used]
    for column in categories:
        shares = Shares(
            (names := share_names(column))[0], Reason.SHARES, str(column.name), members=tuple(names)
        )
        roles |= dict.fromkeys(names, "describe" if column.name in described else shares)
    for column in numbers:
        if column.name in described:
            roles[f"mean {column.name}"] = "describe"
        elif not column.is_asked and not _means_differ(column.read(table), customers):
            roles[f"mean {column.name}"] = Described(f"mean {column.name}", Reason.NOISY_MEANS)

    amounts = [column.name for column in numbers if column.name not in described]
    totalled = [name for word in _SPENT for name in amounts if word in str(name).lower()][:1]
    last_day = 0.0 if days is None else float(np.nanmax(days))
    log = Log(by, date, bool(day_first), last_day, numbers, totalled, categories, carried, left_out)
    doubt = (
        f"The dates in {date!r} were read with the month first. If the day comes first, write "
        "them as 2024-01-31."
    )
    return log, roles | later, table.doubts + [doubt] * (day_first is None)


def _date_among(columns: list[Column], table: Table) -> tuple[Any, bool | None, Array | None]:
    """The first column that can be read as dates, whether its days come first, and those days."""
    for name in (column.name for column in columns if column.why is Reason.DATES):
        days = days_of(table, name, bool(day_first := is_day_first(table, name)))
        if not np.isnan(days).all():
            return name, day_first, days
    return None, False, None


def _is_constant(table: Table, name: Any, customers: Customers) -> bool:
    step = 1 + len(table.data) // 200_000
    lines = np.setdiff1d(np.flatnonzero(customers.of_line >= 0)[::step], customers.first)
    both = table.data[name].iloc[np.append(lines, customers.first[customers.of_line[lines]])]
    own, first = distinct_cells(both)[0].reshape(2, -1)
    is_given = (own >= 0) & (first >= 0)
    return bool(is_given.any() and np.mean((own == first)[is_given]) >= _NEARLY_ALL)


def _to_sum_up(column: Column, table: Table, customers: Customers, days: Array | None) -> Column:
    """The column as numbers to average, as levels to count, or left out."""
    name, is_guessed, has_date = column.name, not column.is_asked, days is not None
    if is_guessed and has_date and _DATE_PARTS & set(words_of(name)) and not column.is_numeric:
        return Ignored(name, Reason.DATE_PART)
    if isinstance(column, Numbers):
        is_part = has_date and words_of(name) in ([word] for word in _DATE_PARTS)
        return Ignored(name, Reason.DATE_PART) if is_guessed and is_part else column
    if isinstance(column, Category) or column.why is Reason.MANY_LEVELS:
        tally = (clues := Clues(table, name)).tally
        levels = tally.commonest(_MOST_SHARES)
        covered = sum(tally.levels[level] for level in levels)
        if not column.is_used and (2 * covered < tally.n_filled or covered < 5 * len(levels)):
            return column
        own = {"levels": levels, "as_written": clues.as_written} if is_guessed else {}
        column = column.as_role(Category, **own)
    elif not isinstance(column, Cycle):
        return Ignored(name, Reason.NO_SUMMARY) if column.is_used else column
    codes = levels_of(column, table)
    if days is not None:  # The lines of one order share its status, and are one piece of evidence.
        keys = row_keys(np.column_stack([customers.of_line, np.floor(days), codes]))
        codes = np.where(pd.Index(keys).duplicated(), np.nan, codes)
    if is_guessed and not _shares_differ(customers.counts(codes, len(share_names(column)))):
        return Ignored(name, Reason.NOISY_SHARES)
    return column


def _means_differ(values: Array, customers: Customers) -> bool:
    """Whether chance explains under half of the variance of the customers' means."""
    is_given = (values == values) & (customers.of_line >= 0)
    offsets = np.where(is_given, values - np.nanmean(values), 0)
    counts, sums = customers.sums(is_given), customers.sums(offsets)
    n_customers, between = np.count_nonzero(counts), sums**2 @ (1 / np.maximum(counts, 1))
    within = (offsets @ offsets - between) / max(counts.sum() - n_customers, 1)
    return bool(between / max(n_customers - 1, 1) >= 2 * within)


def _shares_differ(counts: Array) -> bool:
    """The chi-squared test of customers by levels."""
    counts = counts[counts.any(axis=1)][:: 1 + len(counts) // 20_000]
    counts = counts[:, counts.any(axis=0)]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0) / counts.sum())
    freedom = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    return bool(freedom and chdtrc(freedom, ((counts - expected) ** 2 / expected).sum()) < _CHANCE)


def log_notes(log: Log, customers: Customers) -> list[str]:
    lines, n_lost = counted(len(customers.of_line), "line"), int((customers.of_line < 0).sum())
    notes = [f"Summed up {lines} by {log.by}, into {counted(len(customers.names), log.noun)}."]
    return notes + [f"{counted(n_lost, 'line')} with no {log.by} got no cluster."] * bool(n_lost)
