"""Deciding what to sum up of a log."""

import re
from dataclasses import replace
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc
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
from .names import is_named_as_money, is_named_as_order, matching, words_of
from .options import TableOptions, wanted_columns
from .stray_dates import usual_period

# The first of these that a column is named after gets a total.
_SPENT = ("sales", "revenue", "amount", "total", "spend", "value", "price", "cost", "quantity")
_PRICE = re.compile(r"-?[$€£¥] ?[-\d.,]+|[-\d., ]+€")
_DATE_PARTS = {"year", "month", "quarter", "qtr"}
_MOST_SHARES = 100
_LINES_FOR_A_SHARE = 5
_NEARLY_ALL = 0.98
_MOSTLY = 0.9
_ORDERS_IN_A_SPAN = 20
_MOST_REPEATS = 0.25  # of the lines, with a number that their customer has had before
_SIGNIFICANCE = 0.001
_PROBED_DATES = 100
_PROBED_LINES = 200_000
_PROBED_CUSTOMERS = 20_000


def plan_log(table: Table, options: TableOptions) -> tuple[Log, Asked, Table]:
    """Plan a log's summary. Return the plan, the roles of the summary's columns, and the lines."""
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
    for name in wanted:
        if chooser.columns.get(name, Ignored).is_used:
            chooser.columns[name].why = Reason.ASKED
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
    is_evidence = _one_line_an_order(table, customers, days)
    for column in varying:
        if column.name == log.date:
            continue
        summed = _to_sum_up(column, table, customers, days, is_evidence)
        if summed.parts:
            log.categories.append(summed)
        elif summed.is_used:
            log.numbers.append(summed)
        else:
            log.left_out.append(summed)
    clustered = [column for column in log.numbers if column.name not in described]
    log.totalled = by_spending(table, names_in(clustered))[:1]
    if days is None:
        undated = [
            f"Column {column.name!r} holds no date with a year, so nobody has {RECENCY!r}. For "
            "that, add dates such as 2024-01-31."
            for column in varying
            if column.why is Reason.DATES
        ]
        table = table.noting(guesses=undated[:1])
    elif options.metric in STRAIGHT and options.scale in (None, "auto"):
        _find_curves(log, clustered, table, days, customers)
    roles = _roles(log, table, customers, asked, described, is_evidence)
    return log, roles | of_summary, table


def holds_money(table: Table, name: Any) -> bool:
    """Whether a column is of numbers that are named like money, or is written with a currency."""
    if table.kinds[name] == "numbers" and is_named_as_money(name):
        return True
    cells = table.cells[name].iloc[:_PROBED_DATES].dropna()
    return 2 * sum(bool(_PRICE.fullmatch(str(cell))) for cell in cells) > len(cells)


def by_spending(table: Table, names: list[Any]) -> list[Any]:
    """List the columns whose total may be what a customer spent, the likeliest first."""
    named = [name for word, name in product(_SPENT, names) if word in str(name).lower()]
    return named + [name for name in names if holds_money(table, name)]


def _find_date(log: Log, columns: list[Role], table: Table, customers: Customers) -> Array | None:
    """Date the log by its first column of dates, or better of several days. Return those days."""
    names = (column.name for column in columns if column.why is Reason.DATES)
    texts = (column.name for column in columns if column.why is Reason.MANY_LEVELS)
    days = None
    for name in chain(names, (name for name in texts if spells_dates(table, name))):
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


def spells_dates(table: Table, name: Any) -> bool:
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


def _roles(
    log: Log, table: Table, customers: Customers, asked: Asked, described: Asked, is_evidence: Array
) -> Asked:
    """Settle the roles of the summary's columns, where they are not to be guessed."""
    roles: Asked = {log.by: Ignored(log.by, Reason.CUSTOMER, log.noun)}

    def described_as(name: Any, source: Any) -> Any:
        role = described[source]
        return replace(role, name=name) if isinstance(role, Role) else role

    for column in log.carried:
        name = column.name
        if described.get(name) is Described or name in asked:
            roles[name] = asked.get(name, Described)
        elif column.is_used and not column.is_asked:
            roles[name] = Described(name, Reason.SAME_ON_LINES, log.noun)
        else:
            roles[name] = column
    for column in log.categories:
        names = share_names(column)
        shares = replace(Shares.of(names, Reason.SHARES), detail=column.name)
        for name in names:
            roles[name] = described_as(name, column.name) if column.name in described else shares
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
            roles[mean] = described_as(mean, name)
        elif not column.is_asked and not _means_differ(column.read(table), customers, is_evidence):
            roles[mean] = Described(mean, Reason.NOISY_MEANS)
            if totals and _counts_lines(column.read(table), customers):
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


def _to_sum_up(
    column: Role, table: Table, customers: Customers, days: Array | None, is_evidence: Array
) -> Role:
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
    parts = np.where(is_evidence, column.read_parts(table), np.nan)
    counts = customers.sums_by(as_codes(parts), len(column.parts) + 1)
    return column if _shares_differ(counts) else Ignored(name, Reason.NOISY_SHARES)


def _one_line_an_order(table: Table, customers: Customers, days: Array | None) -> Array:
    """Mask lines that share no order, as its attributes are only one piece of evidence.

    An order goes by its number. With none, its lines may still have several dates, so a customer's
    lines must lie a good part of the log's span apart.
    """
    is_kept = customers.of_line >= 0
    for name in filter(is_named_as_order, table.kinds):
        keys = np.column_stack([customers.of_line, distinct_cells(table.data[name])[0]])
        if keys[:, 1].max() >= len(customers.names):
            return is_kept & ~pd.Index(row_keys(keys)).duplicated()
    if days is None:
        return is_kept
    start, end = np.nanquantile(days, [1 - _NEARLY_ALL, _NEARLY_ALL])
    gap = max((end - start) / _ORDERS_IN_A_SPAN, 1)
    lines = np.flatnonzero(is_kept & ~np.isnan(days))
    # One axis holds all the customers' times, one after the other.
    times = days[lines] + customers.of_line[lines] * (np.ptp(days[lines]) + 2 * gap)
    order = np.argsort(times, kind="stable")
    lines = lines[order]
    times = times[order]
    is_kept[lines] = False
    places = np.unique(customers.of_line[lines], return_index=True)[1]
    while len(places):
        is_kept[lines[places]] = True
        places = np.searchsorted(times, times[places] + gap)
        places = places[places < len(lines)]
        places = places[~is_kept[lines[places]]]
    return is_kept


def _counts_lines(values: Array, customers: Customers) -> bool:
    """Whether the values vary so little that the totals lie in a stripe for each count."""
    counts = customers.sums()
    spread = np.nanstd(values) * np.sqrt(np.quantile(counts, 0.25))
    return bool(np.ptp(counts) and 2 * spread < abs(np.nanmean(values)))


def _means_differ(values: Array, customers: Customers, is_evidence: Array) -> bool:
    """Whether chance explains under half of the variance of the customers' means."""
    is_given = ~np.isnan(values) & (customers.of_line >= 0)
    keys = row_keys(np.column_stack([customers.of_line, values])[is_given])
    if pd.Index(keys).duplicated().mean() > _MOST_REPEATS:  # as an order's own number is
        is_given &= is_evidence
    offsets = np.where(is_given, values - np.nanmean(values), 0)
    counts = customers.sums(is_given)
    n_customers = np.count_nonzero(counts)
    between = customers.sums(offsets) ** 2 @ (1 / np.maximum(counts, 1))
    within = (offsets @ offsets - between) / max(counts.sum() - n_customers, 1)
    return between / max(n_customers - 1, 1) >= 2 * within


def _shares_differ(counts: Array) -> bool:
    """Whether the customers' shares of the levels differ, by a chi-squared test."""
    counts = counts[counts.sum(axis=1) > 1][:: 1 + len(counts) // _PROBED_CUSTOMERS]
    counts = counts[:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return False
    test = chi2_contingency(counts, correction=False)
    # With few lines each, chance moves the statistic less than the test supposes.
    scale = 1 - np.mean(1 / counts.sum(axis=1))
    return chdtrc(test.dof / scale, test.statistic / scale) < _SIGNIFICANCE
