"""Names of columns that form a series: t0, t1, t2; 400nm, 402nm; 00:00, 00:30; Jan, Feb."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..objectives import Array

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_STEP = re.compile(
    rf"(?P<date>\d{{4}}-\d\d(-\d\d)?([ t]\d\d:\d\d(:\d\d)?)?|\d\d?/\d\d?/\d\d(\d\d)?)"
    r"|(?P<clock>\d\d?:\d\d)(:\d\d)?|(?P<number>(?:^-)?\d+(\.\d+)?)(?!.*\d)"
    rf"|(?<![a-z])(?P<month>{_MONTHS.replace(' ', '|')})"
    r"(uary|ruary|ch|il|e|y|ust|t?ember|ober)?(?![a-z])(?!.*\d)"
)


class Series(NamedTuple):
    """Columns whose names put them in a row. ``stem`` is what the names share."""

    stem: str
    names: list[Any]
    steps: Array
    is_time: bool  # the steps are dates or times


def series_among(names: Iterable[Any]) -> list[Series]:
    """Find the series in some names, the longest first, each in its true order."""
    found: dict[tuple[str, bool], dict[Any, float]] = defaultdict(dict)
    for name in names:
        if (step := _STEP.search(text := str(name).lower())) and (at := _position(step)) == at:
            stem = text[: step.start()] + " " + text[step.end() :]
            found[stem.strip(" _-."), not step["number"]][name] = at
    series = []
    for (stem, is_time), steps in found.items():
        ordered = sorted(steps, key=steps.__getitem__)
        series.append(Series(stem, ordered, np.array([steps[n] for n in ordered]), is_time))
    return sorted(series, key=lambda own: -len(own.names))


def _position(step: re.Match[str]) -> float:
    if step["date"]:
        date = pd.to_datetime(step["date"], errors="coerce")
        return np.nan if pd.isna(date) else date.timestamp() / 86400
    if step["clock"]:
        hour, minute = step["clock"].split(":")
        return int(hour) + int(minute) / 60
    return float(step["number"] or _MONTHS.split().index(step["month"]) + 1)
