"""Dates in any common spelling, as days since 1970. A whole column decides on one format."""

import datetime
import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from .numbers import is_missing, tidy

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DAY_SECONDS = 86400
_MONTH = rf"({'|'.join(MONTHS)})[a-z]*\.?"
_DATE_OR_TIME = re.compile(
    rf"(\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}|\d{{4}}-\d\d|\d\d?:\d\d|\d\d?[ -]{_MONTH}[ -]\d+"
    rf"|{_MONTH} \d+,? ?\d*)([ T:,].*)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?<!\d)(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d(\.\d+)?))?( ?(?P<half>[ap])\.?m\b)?"
    rf"( ?(?!{_MONTH})[a-z]{{1,5}}\b)?( ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?\b)?"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_EXCEL_1970 = 25569
_FIRST_SHORT_YEAR = 1969  # as in strptime
_LEAST_EPOCH = 1e8  # seconds, in 1973. A thousand times as much is in the next finer unit.
_LEAST_EVEN = 8  # dates, whose even steps are no accident
_FEWER_YEARS = 4  # times fewer values than the days have


class _Format(IntEnum):
    """A family of spellings. Within one, the separators and the time of day are free."""

    NONE = 0
    YEAR_FIRST = 1
    MONTH_BY_NAME = 2
    YEAR_LAST = 3  # and so the day or the month may come first


_DAY, _YEAR = r"(?P<day>\d\d?)(st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)"
_NAMED = rf"(?P<month>{_MONTH})"
_SPELLINGS = [
    (family, re.compile(rf"{pattern}(?![-/.]?\d)"))
    for family, pattern in (
        (_Format.YEAR_FIRST, rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)([-/.]{_DAY})?"),
        (_Format.YEAR_FIRST, r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"),
        (_Format.YEAR_LAST, rf"(?P<month>\d\d?)(?P<mark>[-/.]) ?{_DAY}[-/.] ?{_YEAR}"),
        (_Format.MONTH_BY_NAME, rf"{_DAY}[-/. ]*{_NAMED}[-/, ]*{_YEAR}"),
        (_Format.MONTH_BY_NAME, rf"{_NAMED}[-/ ]*{_DAY}[-/, ]+{_YEAR}"),
        (_Format.MONTH_BY_NAME, rf"{_NAMED}[-/, ]*(?P<year>\d{{4}})"),
        (_Format.MONTH_BY_NAME, rf"(?P<year>\d{{4}})[-/ ]{_NAMED}[-/ ]{_DAY}"),
    )
]


class Dates(NamedTuple):
    """Some cells as days since 1970, in UTC, with NaN for any that is no date.

    ``is_day_first`` is what the cells prove of dates such as 03/04/2025, if anything. They are
    ``is_open`` if the order matters and neither they nor a habit settle it.
    """

    days: Array
    is_unread: Array  # filled, but no date in the format of the others
    is_day_first: bool | None = None
    is_open: bool = False
    may_be_year_first: bool = False  # as 24/01/31 may


def is_date_or_time(cell: Any) -> bool:
    is_typed = isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
    return is_typed or bool(_DATE_OR_TIME.fullmatch(tidy(cell)))


def read_dates(cells: Sequence[Any] | Array, habit: bool | None, counts: Array) -> Dates:
    """Read distinct cells, which occur ``counts`` times, in the format that most of them have.

    Where they do not prove whether the day comes first, ``habit`` says so, or else the month does.
    """
    days = _iso_days(cells)
    rest = np.flatnonzero(np.isnan(days))
    # Many times share a date, which is read once.
    parts = [_split(cells[at]) for at in rest.tolist()]
    same, texts = pd.factorize(np.array([text for text, _ in parts], object))
    fields = np.array([_fields(text) for text in texts], int).reshape(-1, 6)
    votes = np.bincount(fields[same, 0], counts[rest], len(_Format)).astype(float)
    is_typed = np.array([isinstance(cell, datetime.date) for cell in cells], bool)
    votes[_Format.YEAR_FIRST] += counts[~np.isnan(days) & ~is_typed].sum()
    family = 1 + int(votes[1:].argmax())
    if family != _Format.YEAR_FIRST:
        days[~is_typed] = np.nan
    fits = (fields[:, 0] == family) | (np.bincount(same, is_typed[rest], len(texts)) > 0)
    found = _in_one_order(np.where(fits[:, None], fields, 0), habit)
    seconds = np.array([seconds for _, seconds in parts], float)
    days[rest] = (found.days[same] * DAY_SECONDS + seconds) / DAY_SECONDS
    is_unread = np.isnan(days)
    is_unread[rest[np.array([is_missing(text) for text in texts], bool)[same]]] = False
    return found._replace(days=days, is_unread=is_unread)


def _iso_days(cells: Sequence[Any] | Array) -> Array:
    """Read the cells that are typed or in ISO 8601, which pandas does quickly."""
    own = [c if isinstance(c, datetime.date) or _has_year_first(str(c)) else None for c in cells]
    dates = pd.to_datetime(np.array(own, object), errors="coerce", utc=True, format="ISO8601")
    return np.array(days_since_1970(dates))


def _has_year_first(text: str) -> bool:
    return text[:4].isdecimal() and len(text) > 6


def _split(cell: Any) -> tuple[str, float]:
    """Split a cell into the text of its date, and the seconds since that day began in UTC."""
    text = tidy(cell).lower()
    if not (clock := _CLOCK.search(text)):
        return text, 0.0
    return f"{text[: clock.start()]} {text[clock.end() :]}".lstrip() or text, _seconds(clock)


def _seconds(clock: re.Match[str]) -> float:
    hour = int(clock["hour"])
    hour = hour % 12 + 12 * (clock["half"] == "p") if clock["half"] else hour
    ahead = 60 * int(clock["hours"] or 0) + int(clock["minutes"] or 0)
    minutes = 60 * hour + int(clock["minute"]) + (ahead if clock["sign"] == "-" else -ahead)
    return 60 * minutes + float(clock["second"] or 0)


@lru_cache(8192)  # each block of a file brings the same dates
def _fields(text: str) -> tuple[int, int, int, int, bool, bool]:
    """Return a date's format, year, month and day, and whether it has points and a short year.

    Where the year is last, the month is taken to come first.
    """
    text = _WEEKDAY.sub("", text)
    for family, pattern in _SPELLINGS:
        if found := pattern.match(text):
            own, year, month = found.groupdict(), int(found["year"]), found["month"]
            if is_short := len(found["year"]) == 2:
                year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
            number = int(month) if month.isdecimal() else MONTHS.index(month[:3]) + 1
            return family, year, number, int(own.get("day") or 1), own.get("mark") == ".", is_short
    return _Format.NONE, 0, 0, 0, False, False


def _in_one_order(fields: Array, habit: bool | None) -> Dates:
    """Read dates' fields with the day first in all, or the month first in all."""
    family, year, first, second, has_points, is_short = fields.T
    is_either = family == _Format.YEAR_LAST
    month_first = _days(year, first, second)
    day_first = np.where(is_either, _days(year, second, first), month_first)
    proof = _proof(day_first[is_either], month_first[is_either], has_points.any())
    days = day_first if (habit if proof is None else proof) else month_first
    matters = not np.array_equal(day_first, month_first, equal_nan=True)
    is_short = is_either & (is_short > 0)
    n_first, n_last = len(set(first[is_short])), len(set(year[is_short]))
    may_be_year_first = 0 < _FEWER_YEARS * n_first <= n_last and (year[is_short] % 100).max() <= 31
    is_open = matters and proof is None and habit is None
    return Dates(days, np.isnan(days), proof, is_open, bool(may_be_year_first))


def _proof(day_first: Array, month_first: Array, has_points: bool) -> bool | None:
    """Whether the day comes first: more are dates that way, or only that way evenly spaced."""
    readings = [np.unique(days[~np.isnan(days)]) for days in (day_first, month_first)]
    if len(readings[0]) != len(readings[1]):
        return len(readings[0]) > len(readings[1])
    by_day, by_month = (len(days) >= _LEAST_EVEN and are_evenly_spaced(days) for days in readings)
    if by_day != by_month:
        return by_day
    return True if has_points else None


def _days(year: Array, month: Array, day: Array) -> Array:
    """Count the days since 1970, with NaN where there is no such date."""
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    dates = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    exists = (month >= 1) & (month <= 12) & (dates.astype("M8[M]") == months)
    return np.where(exists, dates.astype(float), np.nan)


def are_evenly_spaced(days: Array) -> bool:
    """Whether sorted, distinct dates are a fixed time, or number of months or workdays, apart."""
    dates = np.floor(days).astype(np.int64).astype("M8[D]")
    workdays = np.busday_count(dates[:1], dates)
    clocks = np.round(days * DAY_SECONDS), dates.astype("M8[M]").astype(float), workdays
    steps = [np.unique(np.diff(clock)) for clock in clocks]
    return any(len(own) == 1 and own[0] > 0 for own in steps)


def dates_of_numbers(values: Array) -> Dates:
    """Read numbers such as 20240131, Unix times in any unit, or a spreadsheet's days."""
    is_given = ~np.isnan(values)
    usual = np.median(values[is_given]) if is_given.any() else 0
    # 202401, 20240131 and 20240131235959
    width = next((n for n in (6, 8, 14) if 19 < usual / 10 ** (n - 2) < 22), None)
    if width:
        digits = np.where(is_given & (abs(values) < 10**width), values, 0).astype(np.int64)
        digits = digits * 10 ** (14 - width) + 10**6 * (width == 6)
        month, day, hour, minute, second = (digits // 10**n % 100 for n in (8, 6, 4, 2, 0))
        clock = (3600 * hour + 60 * minute + second) / DAY_SECONDS
        days = _days(digits // 10**10, month, day) + clock
    elif usual > _LEAST_EPOCH:
        days = values / (DAY_SECONDS * 1000.0 ** (np.log10(usual / _LEAST_EPOCH) // 3))
    else:
        days = values - _EXCEL_1970
    return Dates(days, is_given & np.isnan(days))


def days_since_1970(dates: Any) -> Array:
    start, day = pd.Timestamp(0, tz="UTC"), pd.Timedelta(days=1)
    try:
        return np.asarray((dates - start) / day, float)
    except pd.errors.OutOfBoundsDatetime:  # nanoseconds do not reach 9999-12-31
        return np.asarray((dates - start.as_unit("s")) / day.as_unit("s"), float)


def date_text(days: float, with_time: bool = False) -> str:
    """Write days since 1970 as 2024-01-31, or as 2024-01-31 08:30:00."""
    if days != days:
        return "no value"
    moment = np.datetime64(round(days * DAY_SECONDS), "s")
    return str(moment if with_time else moment.astype("M8[D]")).replace("T", " ")
