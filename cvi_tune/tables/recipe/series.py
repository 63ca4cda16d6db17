"""Names of columns that form a series: t0, t1, t2; 400nm, 402nm; 00:00, 00:30; Jan, Feb."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...objectives import Array
from ..reading.dates import MONTHS, read_dates

_MONTH = "|".join(MONTHS)
_ENDING = r"(uary|ruary|ch|il|e|y|ust|t?ember|ober)?(?![a-z])"
_NAMED = rf"(?<![a-z])({_MONTH}){_ENDING}"
# A name's step: a date, a time, its last number or a month
_STEP = re.compile(
    r"(?P<date>"
    r"(\d{4}-\d\d(-\d\d?)?|\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
    rf"|\d\d[-.]\d\d[-.]\d\d|\d\d?[- ]{_NAMED}[- ]\d\d(\d\d)?|{_NAMED}[- ](\d\d?,? )?\d{{4}})"
    r"([ t]\d\d?:\d\d(:\d\d)?( ?[ap]m)?)?)"
    r"|(?P<hour>\d\d?):(?P<minute>\d\d)(:\d\d)?"
    r"|(?P<number>(?:^-)?\d+(\.\d+)?)(?!.*\d)"
    rf"|(?<![a-z])(?P<month>{_MONTH}){_ENDING}(?!.*\d)"
)
_LEAST_DATES = 8
_NEARLY_ALL = 0.9
_LEAST_REGULAR = 0.6  # as weekends are skipped
_STEP_SLACK = 0.15  # as months differ in length
_YEAR = re.compile(r"(18|19|20|21)\d\d")


class Series(NamedTuple):
    """Columns whose names put them in a row. ``stem`` is what the names share."""

    stem: str
    names: list[Any]
    steps: Array
    is_time: bool  # the steps are dates or times


def series_among(names: Iterable[Any]) -> list[Series]:
    """Find the series in some names, the longest first, each in its true order."""
    alike = defaultdict[tuple[str, bool], dict](dict)
    for name in names:
        step = _STEP.search(str(name).lower())
        if step:
            stem = f"{step.string[: step.start()]} {step.string[step.end() :]}"
            alike[stem.strip(" _-."), not step["number"]][name] = step
    found = []
    for (stem, is_time), steps in alike.items():
        positions = np.array(list(map(_position, steps.values())))
        dates = [step["date"] for step in steps.values() if step["date"]]
        if dates:
            positions[np.isnan(positions)] = _days_of(dates)
        order = np.argsort(positions, kind="stable")[: np.isfinite(positions).sum()]
        members = list(steps)
        if len(order):
            found.append(Series(stem, [members[at] for at in order], positions[order], is_time))
    return sorted(found, key=lambda series: -len(series.names))


def are_regular_dates(names: list[str]) -> bool:
    """Whether some names are dates, months or years, mostly one step apart."""
    found = series_among(names) if len(names) >= _LEAST_DATES else []
    if not found or len(found[0].names) < _NEARLY_ALL * len(names):
        return False
    if not (found[0].is_time or all(map(_YEAR.fullmatch, names))):
        return False
    steps = np.diff(found[0].steps)
    usual = np.median(steps)
    return np.mean(np.abs(steps - usual) < _STEP_SLACK * usual) >= _LEAST_REGULAR


def _position(step: re.Match[str]) -> float:
    """Return a step's place in its series, or NaN for a date, which is read with the others."""
    if step["hour"]:
        return int(step["hour"]) + int(step["minute"]) / 60
    if step["month"]:
        return MONTHS.index(step["month"]) + 1.0
    return float(step["number"] or np.nan)


def _days_of(dates: list[str]) -> Array:
    """Read the dates of one series. If they prove no order, take one that puts them in a row."""
    readings = [read_dates(dates, habit, np.ones(len(dates))).days for habit in (False, True)]
    in_a_row = (days for days in readings if len(set(np.sign(np.diff(days)))) == 1)
    return next(in_a_row, readings[0])
