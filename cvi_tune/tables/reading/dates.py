"""Dates in any common spelling, as days since 1970. A whole column decides on one format."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from .numbers import is_missing, tidy

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DAY_SECONDS = 86400
_MONTH = "|".join(MONTHS)
_DATE_OR_TIME = re.compile(
    rf"(\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}|\d{{4}}-\d\d|\d\d?:\d\d"
    rf"|\d\d?[ -]({_MONTH})[a-z]*\.?[ -]\d+|({_MONTH})[a-z]*\.? \d+,? ?\d*)([ T:,].*)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?<!\d)(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d(\.\d+)?))?( ?(?P<half>[ap])\.?m\b)?"
    rf"( ?(?!{_MONTH})[a-z]{{1,5}}\b)?( ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?\b)?"
)
# A number with any ending such as "st", or a month's name
_FIELD = rf"(\d{{4}}(?!\d)|\d\d?(?!\d)|{_MONTH})(?:st|nd|rd|th|(?<=[a-z])[a-z]*)?"
_DATE = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?"
    rf"(?:(\d{{4}})(\d\d)(\d\d)|{_FIELD}[-/., ]*{_FIELD}(?:[-/., ]*{_FIELD})?)(?![-/.]?\d)"
)
_MAY_BE_ISO = re.compile(r"\d{4}...")
# The families of spellings, in the order that settles a tie. In one, separators are free.
_YEAR_FIRST, _MONTH_BY_NAME, _YEAR_LAST = _FAMILIES = range(3)
_TYPED = -1  # a date that is no text, and so fits any family
# By the length of each field, where a month's name has 3 and a day or month at most 2
_FORMATS = {
    (4, 2, 2): "%Y %m %d",
    (4, 2): "%Y %m",
    (2, 2, 4): "%m %d %Y",
    (2, 2, 2): "%m %d %y",
    (2, 3, 4): "%d %b %Y",
    (2, 3, 2): "%d %b %y",
    (3, 2, 4): "%b %d %Y",
    (3, 2, 2): "%b %d %y",
    (3, 4): "%b %Y",
    (4, 3, 2): "%Y %b %d",
}
_EXCEL_1970 = 25569
_LEAST_EPOCH = 1e8  # seconds, in 1973. A thousand times as much is in the next finer unit.
_LEAST_EVEN = 8  # dates, whose even steps are no accident
_FEWER_YEARS = 4  # times fewer values than the days have
# A year of two digits lies in the hundred years from this one. No clock is asked, so that the same
# cells always give the same dates.
_FIRST_YEAR = 1930
_YEARS_APART = 5  # at most, within one run of years


class Dates(NamedTuple):
    """Some cells as days since 1970, in UTC, with NaN for any that is no date.

    The other fields are of the whole column. ``is_day_first`` is what it proves of dates such as
    03/04/2025. If nothing settles that, ``readings`` has the distinct dates whose order
    matters, with the month first and with the day first.
    """

    days: Array
    is_unread: Array  # filled, but no date in the format of the others
    is_day_first: bool | None = None
    readings: Array = np.empty((2, 0))
    may_be_year_first: bool = False  # as 24/01/31 may
    n_written: int = 0  # the rows that are written as dates
    n_misfits: int = 0  # those of them that the column's format does not read


class Spelling(NamedTuple):
    """A written date: its family, its day in either order, and the ends of one like 24/01/31."""

    family: int | None = None
    month_first: float = math.nan
    day_first: float = math.nan
    has_points: bool = False
    short_ends: tuple[int, int] | None = None
    short_year: int | None = None  # as strptime reads two digits, from 1969 to 2068


def is_date_or_time(text: str) -> bool:
    return bool(_DATE_OR_TIME.fullmatch(tidy(text)))


def read_dates(
    cells: Sequence[Any] | Array,
    habit: bool | None,
    counts: Array,
    whole: Counter[Spelling] | None = None,
    first_year: int | None = None,
) -> Dates:
    """Read distinct cells, which occur ``counts`` times, in the format that most of them have.

    Where they do not prove whether the day comes first, ``habit`` says so, or else the month does.
    If they are part of a longer column, ``whole`` is its :func:`tally_dates`, which then decides.
    A year of two digits lies in the hundred years from ``first_year``, if that is given.
    """
    spellings, codes, seconds = _split_all(cells)
    tally = whole or _tally(spellings, codes, counts)
    family = max(_FAMILIES, key=lambda family: sum(tally[s] for s in tally if s.family == family))
    either = [spelling for spelling in tally if spelling.family == family == _YEAR_LAST]
    proof, readings = _order(either)
    is_day_first = habit if proof is None else proof

    def day_of(date: Spelling) -> float:
        if date.family not in (family, _TYPED):
            return math.nan
        return date.day_first if is_day_first else date.month_first

    first_year = first_year or _first_year(tally)
    days = np.array([_in_century(day_of(date), date.short_year, first_year) for date in spellings])
    days = (days[codes] * DAY_SECONDS + seconds) / DAY_SECONDS
    is_unread = np.isnan(days)
    is_unread[is_unread] = [not is_missing(tidy(cell)) for cell in compress(cells, is_unread)]
    written = [date for date in tally if date.family is not None]
    return Dates(
        days,
        is_unread,
        proof,
        readings=readings if is_day_first is None else readings[:, :0],
        may_be_year_first=habit is None and _may_be_year_first(either),
        n_written=int(sum(tally[date] for date in written)),
        n_misfits=int(sum(tally[date] for date in written if math.isnan(day_of(date)))),
    )


def _first_year(dates: Counter[Spelling]) -> int:
    """Find where the century of a column's years of two digits starts. It cuts no run of years."""
    years = {date.short_year % 100 for date in dates if date.short_year}
    first = _FIRST_YEAR
    if years.isdisjoint((first + step) % 100 for step in range(_YEARS_APART)):
        return first
    for year in range(_FIRST_YEAR - 1, 1900, -1):
        if first - year > _YEARS_APART:
            return first
        if year % 100 in years:
            first = year
    return _FIRST_YEAR


def months_of(days: Any) -> Array:
    """Count the months from 1970 to each of some days."""
    return np.floor(days).astype(np.int64).astype("M8[D]").astype("M8[M]").astype(np.int64)


def first_year_around(period: Sequence[float]) -> int:
    """Start a century that holds some dates and a few years more, or else their latest ones."""
    first, last = 1970 + months_of(period) // 12
    return int(max(last - 99, min(first, max(_FIRST_YEAR, last + _YEARS_APART - 99))))


def _in_century(day: float, year: int | None, first_year: int) -> float:
    """Move a day whose ``year`` had two digits into the hundred years from ``first_year``."""
    if year is None or first_year <= year < first_year + 100 or math.isnan(day):
        return day
    date = np.datetime64(int(day), "D")
    month = date.astype("M8[M]")
    moved = month - np.timedelta64((year - first_year) // 100 * 100, "Y")
    return float((moved + (date - month)).astype(float))


def tally_dates(cells: Array, counts: Array) -> Counter[Spelling]:
    """Count the rows of each written date, whatever its time of day."""
    spellings, codes, _ = _split_all(cells)
    return _tally(spellings, codes, counts)


def _tally(spellings: list[Spelling], codes: Array, counts: Array) -> Counter[Spelling]:
    return Counter(dict(zip(spellings, np.bincount(codes, counts, len(spellings)), strict=True)))


def _split_all(cells: Sequence[Any] | Array) -> tuple[list[Spelling], Array, Array]:
    """Return the distinct dates, each cell's position among them, and its seconds since then.

    pandas reads what is typed or in ISO 8601 quickly. Those cells count from 1970.
    """
    # It would take "now" and "2024" for dates.
    likely = [cell if _MAY_BE_ISO.match(str(cell)) else None for cell in cells]
    dates = pd.to_datetime(np.array(likely, object), errors="coerce", utc=True, format="ISO8601")
    seconds = np.array(days_since_1970(dates, "s"))
    positions = {Spelling(_YEAR_FIRST, 0.0, 0.0): 0, Spelling(_TYPED, 0.0, 0.0): 1}
    codes = np.array([isinstance(cell, datetime.date) for cell in cells], int)
    for at in np.flatnonzero(np.isnan(seconds)).tolist():
        spelling, seconds[at] = _split(cells[at])
        if codes[at]:  # beyond the years of pandas 2
            spelling = spelling._replace(family=_TYPED)
        codes[at] = positions.setdefault(spelling, len(positions))
    return list(positions), codes, seconds


def _split(cell: Any) -> tuple[Spelling, float]:
    """Split a cell into its date, and the seconds since that day began in UTC."""
    text = tidy(cell).lower()
    clock = _CLOCK.search(text)
    if not clock:
        return _spelling(text), 0.0
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    ahead = 60 * int(clock["hours"] or 0) + int(clock["minutes"] or 0)
    minutes = 60 * hour + int(clock["minute"]) + (ahead if clock["sign"] == "-" else -ahead)
    date = text.replace(clock[0], " ").lstrip()
    return _spelling(date), 60 * minutes + float(clock["second"] or 0)


@lru_cache(2**16)  # many times share a date, and each block of a file brings the same dates
def _spelling(text: str) -> Spelling:
    found = _DATE.match(text)
    fields = list(filter(None, found.groups())) if found else []
    shape = tuple(max(2, len(field)) for field in fields)
    if not found or shape not in _FORMATS:
        return Spelling()
    pattern = _FORMATS[shape]
    day = _day(fields, pattern)
    short = 1969 + (int(fields[-1]) - 69) % 100 if pattern.endswith("%y") else None
    if not pattern.startswith("%m"):
        family = _MONTH_BY_NAME if "%b" in pattern else _YEAR_FIRST
        return Spelling(family, day, day, short_year=short)
    first, second, year = fields
    ends = (int(first), int(year)) if len(year) == 2 else None
    day_first = _day([second, first, year], pattern)
    return Spelling(_YEAR_LAST, day, day_first, "." in found[0], ends, short)


def _day(fields: list[str], pattern: str) -> float:
    """Count a date's days since 1970. Unlike pandas 2, strptime reaches 9999-12-31."""
    try:
        date = datetime.datetime.strptime(" ".join(fields), pattern)
    except ValueError:
        return math.nan
    return (date - datetime.datetime(1970, 1, 1)).days


def _order(either: list[Spelling]) -> tuple[bool | None, Array]:
    """Return whether the day comes first, if that is proven, and the dates that read both ways.

    More are dates that way, or only that way evenly spaced, or they are written with points.
    """
    by_day = np.array([date.day_first for date in either])
    by_month = np.array([date.month_first for date in either])
    readings = np.array([by_month, by_day])[:, abs(by_day - by_month) > 0]
    if _merit(by_day) != _merit(by_month):
        return _merit(by_day) > _merit(by_month), readings
    return any(date.has_points for date in either) or None, readings


def _merit(days: Array) -> tuple[int, bool]:
    days = np.unique(days[~np.isnan(days)])
    return len(days), len(days) >= _LEAST_EVEN and are_evenly_spaced(days)


def _may_be_year_first(either: list[Spelling]) -> bool:
    ends = [date.short_ends for date in either if date.short_ends]
    firsts = {first for first, _ in ends}
    lasts = {last for _, last in ends}
    if not (0 < _FEWER_YEARS * len(firsts) <= len(lasts) and max(lasts) <= 31):
        return False
    # The firsts of the months of many years have few days too.
    readings = np.array([(date.day_first, date.month_first) for date in either]).T
    return not any(_merit(days)[1] for days in readings)


def are_evenly_spaced(days: Array) -> bool:
    """Tell whether sorted dates are a fixed time, or number of months or workdays, apart."""
    dates = np.floor(days).astype(np.int64).astype("M8[D]")
    workdays = np.busday_count(dates[:1], dates)
    clocks = np.round(days * DAY_SECONDS), dates.astype("M8[M]").astype(float), workdays
    steps = (np.unique(np.diff(clock)) for clock in clocks)
    return any(len(step) == 1 and step[0] > 0 for step in steps)


def dates_of_numbers(values: Array, probes: Sequence[float]) -> Dates:
    """Read numbers such as 20240131, Unix times in any unit, or a spreadsheet's days.

    If they are part of a longer column, its ``probes`` decide which.
    """
    is_given = ~np.isnan(values)
    usual = np.median(probes or values[is_given]) if is_given.any() else 0
    # 202401, 20240131 and 20240131235959
    width = next((n for n in (6, 8, 14) if 19 < usual / 10 ** (n - 2) < 22), None)
    if width:
        digits = np.where(abs(values) < 10**width, values, 0).astype(np.int64) * 10 ** (14 - width)
        same, dates = pd.factorize(digits // 10**6 + (width == 6))
        hour, minute, second = (digits // 10**n % 100 for n in (4, 2, 0))
        days = np.array([_spelling(f"{date:08}").day_first for date in dates], float)[same]
        days += (3600 * hour + 60 * minute + second) / DAY_SECONDS
    elif usual > _LEAST_EPOCH:
        days = values / (DAY_SECONDS * 1000.0 ** (np.log10(usual / _LEAST_EPOCH) // 3))
    else:
        days = values - _EXCEL_1970
    return Dates(days, is_given & np.isnan(days))


def days_since_1970(dates: Any, unit: str = "D") -> Array:
    """Return the time since 1970 of pandas' dates, in days or in another unit."""
    # In seconds, since nanoseconds do not reach 9999-12-31.
    start = pd.Timestamp(0, tz="UTC").as_unit("s")
    return np.asarray((dates - start) / pd.Timedelta(1, unit).as_unit("s"), float)


def date_text(days: float, with_time: bool = False) -> str:
    """Write days since 1970 as 2024-01-31, or as 2024-01-31 08:30:00."""
    if math.isnan(days):
        return "no value"
    moment = np.datetime64(round(days * DAY_SECONDS), "s")
    return str(moment if with_time else moment.astype("M8[D]")).replace("T", " ")
