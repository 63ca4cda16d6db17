"""Deciding what to sum up of a log."""

from dataclasses import replace
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency

from ...objectives import Array, row_keys
from ...output.messages import option
from ...points.units import STRAIGHT
from ..reading.cells import distinct_cells, holds_lists
from ..reading.frames import TableError
from ..roles.category import Category
from ..roles.clues import Clues
from ..roles.counts import Shares
from ..roles.curve import Curve
from ..roles.role import Reason, Role, names_in
from ..roles.unused import Described, Ignored
from ..table import Table
from .arrays import as_codes, extent
from .choosing import Asked, RoleChooser, checked_roles
from .customers import Customers
from .log import LINES, RECENCY, Log, share_names
from .log_curves import are_curves, curve_names, laid_out, places_among, regular_steps
from .names import matching, words_of
from .options import TableOptions, wanted_columns
from .stray_dates import usual_period

# The first of these that a column is named after gets a total.
_SPENT = ("sales", "revenue", "amount", "total", "spend", "value", "price", "cost", "quantity")
_DATE_PARTS = {"year", "month", "quarter", "qtr"}
_MOST_SHARES = 100
_LINES_FOR_A_SHARE = 5
_NEARLY_ALL = 0.98
_MOSTLY = 0.9
_SIGNIFICANCE = 0.001
_PROBED_DATES = 100
_PROBED_LINES = 200_000
_PROBED_CUSTOMERS = 20_000


def plan_log(table: Table, options: TableOptions) -> tuple[Log, Asked, list[str]]:
    """Plan a log's summary. Return the plan, the roles of the summary's columns, and doubts."""
    by = table.find(options.by)
    given = checked_roles(options.roles)
    later = [name for name in given if "*" not in str(name) and table.match(name) is None]
    of_summary = {name: given.pop(name) for name in later}
    asked = matching(table, given) | {by: Ignored(by, Reason.IDENTIFIER)}
    # A column that is only described is summed up like any other.
    described = {name: asked.pop(name) for name in list(asked) if asked[name].is_outcome}
    plainly = TableOptions(scale="none", missing_values=options.missing_values)
    chooser = RoleChooser(table, asked, plainly, None)
    wanted = wanted_columns(table, options)
    if wanted:
        chooser.ignore_all_but([*wanted, *described])
    chooser.choose_each()
    del chooser.columns[by]
    table = chooser.table
    customers = Customers.of(table, by)
    if len(customers.names) < 3:
        raise TableError(
            f"Column {by!r} has under 3 different values. Give another as {option('by')}."
        )

    log = Log(by, [], [], [], [])
    varying = []
    for column in chooser.columns.values():
        if column.is_private or column.why in (Reason.EMPTY, Reason.CONSTANT):
            log.left_out.append(column)
        elif _is_constant(table, column.name, customers):
            log.carried.append(column)
        else:
            varying.append(column)
    days = _find_date(log, varying, table, customers)
    for column in varying:
        if column.name == log.date:
            continue
        summed = _to_sum_up(column, table, customers, days)
        if summed.parts:
            log.categories.append(summed)
        elif summed.is_used:
            log.numbers.append(summed)
        else:
            log.left_out.append(summed)
    clustered = [column for column in log.numbers if column.name not in described]
    pairs = product(_SPENT, names_in(clustered))
    log.totalled = [name for word, name in pairs if word in str(name).lower()][:1]
    doubts = []
    if days is None:
        doubts = [
            f"Column {column.name!r} holds no date with a year, so nobody has {RECENCY!r}. For "
            "that, add dates such as 2024-01-31."
            for column in varying
            if column.why is Reason.DATES
        ]
    elif options.metric in STRAIGHT and options.scale in (None, "auto"):
        _find_curves(log, clustered, table, days, customers)
    roles = _roles(log, table, customers, asked, described)
    return log, roles | of_summary, table.doubts + doubts[:1]


def _find_date(log: Log, columns: list[Role], table: Table, customers: Customers) -> Array | None:
    """Date the log by its first column of dates, or better of several days. Return those days."""
    names = (column.name for column in columns if column.why is Reason.DATES)
    texts = (column.name for column in columns if column.why is Reason.MANY_LEVELS)
    days = None
    for name in chain(names, (name for name in texts if _spells_dates(table, name))):
        dates = table.dates(name)
        first, last = extent(np.floor(dates.days))
        # A spreadsheet gives a time of day the date of its first day.
        if first < last or (days is None and first == last):
            log.date = name
            log.is_day_first = dates.is_day_first
            days = dates.days
        if first < last:
            break
    if days is not None:
        whole = np.floor(days)
        first_day, log.last_day = usual_period(whole, customers.of_line)
        log.span = log.last_day - first_day
        log.stray_days = tuple(np.unique(whole[whole > log.last_day]))
    return days


def _spells_dates(table: Table, name: Any) -> bool:
    """Whether a column of text holds dates in a rarer spelling, such as Mon, 5 Feb 2024."""
    if table.kinds[name] != "text":
        return False
    dates = table.some_rows(_PROBED_DATES).dates(name)
    n_read = np.isfinite(dates.days).sum()
    return n_read > _MOSTLY * (n_read + dates.is_unread.sum())


def _find_curves(
    log: Log, columns: list[Role], table: Table, days: Array, customers: Customers
) -> None:
    """Give the log a curve for each of these guessed columns that is a regular series."""
    log.steps = regular_steps(days, customers)
    if log.steps:
        places = places_among(log.steps, days)
        log.curved = tuple(
            column.name
            for column in columns
            if not column.is_asked
            and are_curves(laid_out(column.read(table), places, customers, len(log.steps)))
        )


def _roles(log: Log, table: Table, customers: Customers, asked: Asked, described: Asked) -> Asked:
    """Settle the roles of the summary's columns, where they are not to be guessed."""
    roles: Asked = {log.by: Ignored(log.by, Reason.CUSTOMER, log.noun)}

    for column in log.carried:
        name = column.name
        if name in described or name in asked:
            roles[name] = asked.get(name, Described)
        elif column.is_used:
            roles[name] = Described(name, Reason.SAME_ON_LINES, log.noun)
        else:
            roles[name] = column
    for column in log.categories:
        names = share_names(column)
        shares = replace(Shares.of(names, Reason.SHARES), detail=column.name)
        roles |= dict.fromkeys(names, Described if column.name in described else shares)
    for column in log.numbers:
        name = column.name
        mean = f"mean {name}"
        totals = [f"total {name}"] if name in log.totalled else []
        if name in log.curved:
            names = curve_names(name, log.steps)
            roles |= dict.fromkeys(names, Curve.of(names, Reason.SERIES))
            # These only restate the curves, or their gaps.
            for beside in (LINES, RECENCY, mean, *totals):
                roles[beside] = Described(beside, Reason.BESIDE_CURVES)
        elif name in described:
            roles[mean] = Described
        elif not column.is_asked and not _means_differ(column.read(table), customers):
            roles[mean] = Described(mean, Reason.NOISY_MEANS)
            # Its total then repeats the count of lines, with its stripes.
            if totals and np.ptp(customers.sums()):
                roles[totals[0]] = Described(totals[0], Reason.FOLLOWS, LINES)
    return roles


def _is_constant(table: Table, name: Any, customers: Customers) -> bool:
    """Whether nearly all of a column's cells equal that of their customer's first line."""
    step = 1 + len(table.data) // _PROBED_LINES
    lines = np.setdiff1d(np.flatnonzero(customers.of_line >= 0)[::step], customers.first)
    cells = table.data[name].iloc[np.append(lines, customers.first[customers.of_line[lines]])]
    if table.kinds[name] == "text" and not holds_lists(table.data[name]):
        cells = cells.mask(cells.isin([""]))  # as a frame has them
    later, first = distinct_cells(cells)[0].reshape(2, -1)
    is_given = (later >= 0) & (first >= 0)
    return bool(is_given.any() and np.mean(later == first, where=is_given) >= _NEARLY_ALL)


def _to_sum_up(column: Role, table: Table, customers: Customers, days: Array | None) -> Role:
    """Return the column as numbers to average, as levels to count, or left out."""
    name = column.name
    words = words_of(name)
    may_be_part = not column.is_numeric or (column.is_one_number and len(words) == 1)
    if may_be_part and _DATE_PARTS.intersection(words) and days is not None and not column.is_asked:
        return Ignored(name, Reason.DATE_PART)
    if column.is_one_number:
        return column
    if isinstance(column, Category) or column.why is Reason.MANY_LEVELS:
        clues = Clues(table, name)
        levels = clues.level_counts.commonest(_MOST_SHARES)
        covered = clues.level_counts.rows_of_commonest(_MOST_SHARES)
        least = max(clues.level_counts.n_filled / 2, _LINES_FOR_A_SHARE * len(levels))
        if not column.is_used and covered < least:
            return column
        column = column.as_role(Category)
        if not column.is_asked:
            column.levels = levels
            column.as_written = clues.as_written
    elif not column.parts:
        return Ignored(name, Reason.NO_SUMMARY) if column.is_used else column
    if column.is_asked:
        return column
    parts = column.read_parts(table)
    if days is not None:  # The lines of one order share its status, and are one piece of evidence.
        keys = row_keys(np.column_stack([customers.of_line, np.floor(days), parts]))
        parts[pd.Index(keys).duplicated()] = np.nan
    counts = customers.sums_by(as_codes(parts), len(column.parts) + 1)
    return column if _shares_differ(counts) else Ignored(name, Reason.NOISY_SHARES)


def _means_differ(values: Array, customers: Customers) -> bool:
    """Whether chance explains under half of the variance of the customers' means."""
    is_given = ~np.isnan(values) & (customers.of_line >= 0)
    offsets = np.where(is_given, values - np.nanmean(values), 0)
    counts = customers.sums(is_given)
    n_customers = np.count_nonzero(counts)
    between = customers.sums(offsets) ** 2 @ (1 / np.maximum(counts, 1))
    within = (offsets @ offsets - between) / max(counts.sum() - n_customers, 1)
    return between / max(n_customers - 1, 1) >= 2 * within


def _shares_differ(counts: Array) -> bool:
    """Whether the customers' shares of the levels differ, by a chi-squared test."""
    counts = counts[counts.any(axis=1)][:: 1 + len(counts) // _PROBED_CUSTOMERS]
    counts = counts[:, counts.any(axis=0)]
    return counts.size > 0 and chi2_contingency(counts, correction=False).pvalue < _SIGNIFICANCE
