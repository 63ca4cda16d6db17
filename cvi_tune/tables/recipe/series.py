"""Names of columns that form a series: t0, t1, t2; 400nm, 402nm; 00:00, 00:30; Jan, Feb."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ...objectives import Array
from ..reading.dates import MONTHS, read_dates

_MONTH, _ENDING = "|".join(MONTHS), r"(uary|ruary|ch|il|e|y|ust|t?ember|ober)?(?![a-z])"
_NAMED = rf"(?<![a-z])({_MONTH}){_ENDING}"
_DATE = (
    r"(\d{4}-\d\d(-\d\d?)?|\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
    rf"|\d\d[-.]\d\d[-.]\d\d|\d\d?[- ]{_NAMED}[- ]\d\d(\d\d)?|{_NAMED}[- ](\d\d?,? )?\d{{4}})"
    r"([ t]\d\d?:\d\d(:\d\d)?( ?[ap]m)?)?"
)


def step_pattern(date: str) -> re.Pattern[str]:
    """Compile the pattern of a name's step: a ``date``, a time, its last number or a month."""
    return re.compile(
        rf"(?P<date>{date})|(?P<clock>\d\d?:\d\d)(:\d\d)?|(?P<number>(?:^-)?\d+(\.\d+)?)(?!.*\d)"
        rf"|(?<![a-z])(?P<month>{_MONTH}){_ENDING}(?!.*\d)"
    )


_STEP = step_pattern(_DATE)


class Series(NamedTuple):
    """Columns whose names put them in a row. ``stem`` is what the names share."""

    stem: str
    names: list[Any]
    steps: Array
    is_time: bool  # the steps are dates or times


def series_among(names: Iterable[Any]) -> list[Series]:
    """Find the series in some names, the longest first, each in its true order."""
    return find_series(names, _STEP, _days_of)


def find_series(
    names: Iterable[Any], pattern: re.Pattern[str], days_of: Callable[[list[str]], Array]
) -> list[Series]:
    """Find the series whose steps fit a pattern. ``days_of`` reads all the dates of one."""
    found: dict[tuple[str, bool], dict[Any, re.Match[str]]] = defaultdict(dict)
    for name in names:
        if step := pattern.search(text := str(name).lower()):
            stem = text[: step.start()] + " " + text[step.end() :]
            found[stem.strip(" _-."), not step["number"]][name] = step
    series = []
    for (stem, is_time), steps in found.items():
        dates = [step["date"] for step in steps.values() if step["date"]]
        days = iter(days_of(dates) if dates else ())
        at = {name: next(days) if step["date"] else _position(step) for name, step in steps.items()}
        if ordered := sorted((name for name in at if at[name] == at[name]), key=at.__getitem__):
            series.append(Series(stem, ordered, np.array([at[name] for name in ordered]), is_time))
    return sorted(series, key=lambda own: -len(own.names))


def _days_of(dates: list[str]) -> Array:
    """Read the dates of one series. If they prove no order, take one that puts them in a row."""
    readings = [read_dates(dates, habit, np.ones(len(dates))).days for habit in (False, True)]
    in_a_row = (days for days in readings if len(set(np.sign(np.diff(days)))) == 1)
    return next(in_a_row, readings[0])


def _position(step: re.Match[str]) -> float:
    if step["clock"]:
        hour, minute = step["clock"].split(":")
        return int(hour) + int(minute) / 60
    return float(step["number"] or MONTHS.index(step["month"]) + 1)
