"""Deciding what to sum up of a log."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...objectives import Array, row_keys
from ...output.messages import option
from ...output.text import counted
from ..reading.cells import distinct_cells
from ..reading.grid import TableError
from ..roles.category import Category
from ..roles.clues import STRAIGHT, Clues
from ..roles.column import Column, Reason
from ..roles.counts import Shares
from ..roles.curve import Curve
from ..roles.unused import Described, Ignored
from ..table import Table
from .choosing import Asked, checked_roles
from .log import LINES, RECENCY, Customers, Log, share_names
from .log_curves import curve_names
from .names import matching, words_of
from .options import TableOptions

# The first of these that a column is named after gets a total.
_SPENT = ("sales", "revenue", "amount", "total", "spend", "value", "price", "cost", "quantity")
_DATE_PARTS = {"year", "month", "quarter", "qtr"}
_MOST_SHARES = 100
_NEARLY_ALL = 0.98
_SIGNIFICANCE = 0.001


def plan_log(table: Table, options: TableOptions) -> tuple[Log, Asked, list[str]]:
    """Plan a log's summary. Return the plan, the roles of the summary's columns, and doubts."""
    by = table.find(options.by)
    asked, of_summary = _split_roles(table, options)
    asked[by] = Ignored(by, Reason.IDENTIFIER)
    described = {name for name, role in asked.items() if role.is_outcome}
    # A column that is only described is summed up like any other.
    asked = {name: role for name, role in asked.items() if name not in described}
    chooser = options.version.chooser_type(table, asked, options.missing_values)
    if options.columns:
        chooser.ignore_all_but([*map(table.find, options.columns), *described])
    chooser.choose_each()
    table, columns = chooser.table, [c for c in chooser.columns.values() if c.name != by]
    if len((customers := Customers.of(table, by)).names) < 3:
        raise TableError(
            f"Column {by!r} has under 3 different values. Give another as {option('by')}."
        )
    log, doubts = _log_of(table, by, columns, customers, described, options)
    roles = _roles_of_carried(log, asked, described)
    roles |= _roles_of_summed(log, table, customers, described)
    if options.version.log_steps.drops_idle_totals:
        roles |= _roles_of_idle_totals(log, roles, customers)
    roles |= _roles_of_curves(log)
    return log, roles | of_summary, table.doubts + doubts


def _split_roles(table: Table, options: TableOptions) -> tuple[Asked, Asked]:
    """Split the user's roles into those for the log's columns and those for the summary's."""
    given = checked_roles(dict(options.roles or {}))
    if options.sample_weight is not None or any(role.weighs_rows for role in given.values()):
        raise ValueError("A log takes no weights. Drop them, or sum it up yourself.")
    later = {n: given.pop(n) for n in list(given) if "*" not in str(n) and table.match(n) is None}
    return matching(table, given), later


def _log_of(
    table: Table,
    by: Any,
    columns: list[Column],
    customers: Customers,
    described: set[Any],
    options: TableOptions,
) -> tuple[Log, list[str]]:
    """Sort the columns by how they are summed up. Return the plan and a doubt about its dates."""
    left_out, carried, varying = list[Column](), list[Column](), list[Column]()
    steps = options.version.log_steps
    for column in columns:
        if column.is_private or column.why in (Reason.EMPTY, Reason.CONSTANT):
            left_out.append(column)
        else:
            is_constant = _is_constant(steps.cells_of(table, column.name), customers)
            (carried if is_constant else varying).append(column)
    date, dates = steps.date_among(varying, table)
    days, day_first = (dates.days, dates.is_day_first) if dates else (None, None)
    numbers, categories = list[Column](), list[Column]()
    for column in (_to_sum_up(c, table, customers, days) for c in varying if c.name != date):
        (categories if column.parts else numbers if column.is_used else left_out).append(column)
    totalled = _spending([column.name for column in numbers if column.name not in described])
    log = steps.log_type(by, date, day_first, 0.0, numbers, totalled, categories, carried, left_out)
    if days is not None:
        may_join = options.metric in STRAIGHT and options.scale in (None, "auto")
        free = [c for c in numbers if not c.is_asked and c.name not in described]
        log = steps.dated(log, days, customers)
        return steps.with_curves(log, free if may_join else [], table, days, customers), []
    return log, [
        f"Column {column.name!r} holds no date with a year, so nobody has {RECENCY!r}. For that, "
        "add dates such as 2024-01-31."
        for column in varying
        if column.why is Reason.DATES
    ][:1]


def _spending(names: list[Any]) -> list[Any]:
    return [name for word in _SPENT for name in names if word in str(name).lower()][:1]


def _roles_of_carried(log: Log, asked: Asked, described: set[Any]) -> Asked:
    roles: Asked = {log.by: Ignored(log.by, Reason.CUSTOMER, log.noun)}
    for column in log.carried:
        own = Described(column.name, Reason.SAME_ON_LINES, log.noun) if column.is_used else column
        roles[column.name] = asked.get(column.name, Described if column.name in described else own)
    return roles


def _roles_of_summed(log: Log, table: Table, customers: Customers, described: set[Any]) -> Asked:
    roles: Asked = {}
    for column in log.categories:
        names = share_names(column)
        shares = Shares(names[0], Reason.SHARES, str(column.name), members=tuple(names))
        roles |= dict.fromkeys(names, Described if column.name in described else shares)
    for column in log.numbers:
        mean = f"mean {column.name}"
        if column.name in described:
            roles[mean] = Described
        elif not column.is_asked and not _means_differ(column.read(table), customers):
            roles[mean] = Described(mean, Reason.NOISY_MEANS)
    return roles


def _roles_of_idle_totals(log: Log, roles: Asked, customers: Customers) -> Asked:
    """Describe each total whose mean is mostly chance, since it then follows from the lines."""
    means = {name: roles.get(f"mean {name}") for name in log.totalled}
    idle = [name for name, mean in means.items() if getattr(mean, "why", 0) is Reason.NOISY_MEANS]
    names = [f"total {name}" for name in idle] if np.ptp(customers.sums()) else []
    return {name: Described(name, Reason.FOLLOWS, LINES) for name in names}


def _roles_of_curves(log: Log) -> Asked:
    """Give each curve its role. What only restates the curves, or their gaps, describes."""
    roles: Asked = {}
    beside = [LINES, RECENCY] * bool(log.curved)
    for name in log.curved:
        names = curve_names(name, log.steps)
        curve = Curve(names[0], Reason.SERIES, f"{len(names):,}", members=tuple(names))
        roles |= dict.fromkeys(names, curve)
        beside += [f"mean {name}", *[f"total {name}"] * (name in log.totalled)]
    return roles | {name: Described(name, Reason.BESIDE_CURVES) for name in beside}


def _is_constant(cells: pd.Series, customers: Customers) -> bool:
    step = 1 + len(cells) // 200_000
    lines = np.setdiff1d(np.flatnonzero(customers.of_line >= 0)[::step], customers.first)
    both = cells.iloc[np.append(lines, customers.first[customers.of_line[lines]])]
    own, first = distinct_cells(both)[0].reshape(2, -1)
    is_given = (own >= 0) & (first >= 0)
    return bool(is_given.any() and np.mean((own == first)[is_given]) >= _NEARLY_ALL)


def _to_sum_up(column: Column, table: Table, customers: Customers, days: Array | None) -> Column:
    """Return the column as numbers to average, as levels to count, or left out."""
    name, is_guessed, has_date = column.name, not column.is_asked, days is not None
    if is_guessed and has_date and _DATE_PARTS & set(words_of(name)) and not column.is_numeric:
        return Ignored(name, Reason.DATE_PART)
    if column.is_one_number:
        is_part = has_date and words_of(name) in ([word] for word in _DATE_PARTS)
        return Ignored(name, Reason.DATE_PART) if is_guessed and is_part else column
    if column.is_nominal or column.why is Reason.MANY_LEVELS:
        found = (clues := Clues(table, name)).level_counts
        levels = found.commonest(_MOST_SHARES)
        covered = found.rows_of(levels)
        if not column.is_used and (2 * covered < found.n_filled or covered < 5 * len(levels)):
            return column
        own = {"levels": levels, "as_written": clues.as_written} if is_guessed else {}
        column = column.as_role(Category, **own)
    elif not column.parts:
        return Ignored(name, Reason.NO_SUMMARY) if column.is_used else column
    codes = column.read_parts(table)
    if days is not None:  # The lines of one order share its status, and are one piece of evidence.
        keys = row_keys(np.column_stack([customers.of_line, np.floor(days), codes]))
        codes = np.where(pd.Index(keys).duplicated(), np.nan, codes)
    if is_guessed and not _shares_differ(customers.counts(codes, len(column.parts))):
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
    """Whether the customers' shares of the levels differ, by a chi-squared test."""
    counts = counts[counts.any(axis=1)][:: 1 + len(counts) // 20_000]
    counts = counts[:, counts.any(axis=0)]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0) / counts.sum())
    freedom = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    chi_squared = ((counts - expected) ** 2 / expected).sum()
    return bool(freedom and chdtrc(freedom, chi_squared) < _SIGNIFICANCE)


def log_notes(log: Log, customers: Customers) -> list[str]:
    lines, n_lost = counted(len(customers.of_line), "line"), int((customers.of_line < 0).sum())
    notes = [f"Summed up {lines} by {log.by}, into {counted(len(customers.names), log.noun)}."]
    return notes + [f"{counted(n_lost, 'line')} with no {log.by} got no cluster."] * bool(n_lost)
