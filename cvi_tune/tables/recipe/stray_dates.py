"""The few dates of a log that lie far from all the others, as mistyped ones do.

A *visit* is one customer's day, so that the lines of one order count once.
"""

import numpy as np
import pandas as pd

from ...objectives import Array
from .dated import without_placeholders

_LEAST_PAUSE = 14  # days
_FEW = 10  # visits
_FEW_SHARE = 0.001
_MOST_SHARE = 0.2
# A placeholder of the user's own may be commoner than a slip, but lies farther out.
_FAR_SHARE = 0.05
_FAR_PAUSE = 300
_RECENT = 20  # the visits, and the days, before a pause that show the log's pace
_USUAL_STEPS = 3
_FALSE_ALARMS = 0.001


def usual_period(days: Array, of_line: Array) -> tuple[float, float]:
    """Return the first and the last of some whole days, without the strays at either end."""
    is_dated = np.isfinite(without_placeholders(days))
    distinct = np.sort(pd.unique(days[is_dated]))
    if not len(distinct):
        return -np.inf, -np.inf
    if np.diff(distinct).max(initial=0) <= _LEAST_PAUSE:
        return distinct[0], distinct[-1]
    places = np.searchsorted(distinct, days[is_dated])
    visits = pd.unique(of_line[is_dated].astype(np.int64) * len(distinct) + places)
    counts = np.bincount(visits % len(distinct))
    return -_usual_end(-distinct[::-1], counts[::-1]), _usual_end(distinct, counts)


def _usual_end(days: Array, visits: Array) -> float:
    """Find the first day that is followed by an unlikely pause, and then by only a few visits."""
    pauses = np.diff(days)
    total = visits.sum()
    n_later = total - np.cumsum(visits)[:-1]
    are_few = n_later <= min(max(_FEW, _FEW_SHARE * total), _MOST_SHARE * total)
    # After a pause longer than the whole log, its pace does not matter.
    are_far = pauses > np.maximum(days[:-1] - days[0], _FAR_PAUSE)
    are_few |= are_far & (n_later <= _FAR_SHARE * total)
    for at in np.flatnonzero(are_few & (pauses > _LEAST_PAUSE)):
        recent = slice(max(at - _RECENT, 0), at + 1)
        if are_far[at] or pauses[at] > _longest_pause(days[recent], visits[recent]):
            return days[at]
    return days[-1]


def _longest_pause(days: Array, visits: Array) -> float:
    """Bound the wait for one more visit, in a log that thins out at the pace of its last ones.

    In an exponential tail, the i-th spacing from the end times i is exponential with one mean.
    """
    spacings = np.diff(np.repeat(days, np.minimum(visits, _RECENT + 1)))[::-1][:_RECENT]
    count = len(spacings)
    total = max(spacings @ np.arange(1, count + 1), count)  # a date is only known to the day
    # A log of monthly bills has all its visits on a few days.
    step = np.median(np.diff(days)) if len(days) > 1 else 0
    return max(total * (_FALSE_ALARMS ** (-1 / count) - 1), _USUAL_STEPS * step)
