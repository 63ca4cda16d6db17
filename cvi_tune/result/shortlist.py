"""The other sound answers: the shortlist, and further picks by T_k."""

import math
from collections.abc import Iterable

import numpy as np

from ..objectives import Array
from ..points.agreement import agreement, agreements
from ..study.choice import Choice
from ..study.record import Record

_FEWEST = 3
_MOST = 5
_WORST_T_RATIO = 3.0
_MOST_ALIKE = 0.8
# For cover, a trial counts by T_k to this power within its view, and another view counts less.
_T_POWER = -0.5
_OTHER_VIEW = 0.5
_MOST_COVERED = 60
_MOST_ROWS = 600


def shortlist(
    listed: list[int], wanted: list[int], choices: list[Choice], rows: Array
) -> list[int]:
    """Add to a list the ``wanted`` trials that are new, and then those that best cover the rest.

    There is one of the ``choices`` for each view, with the main one first. Trials are compared on
    some of the searched ``rows``.
    """
    main = choices[0]
    listed = _extended(listed, [main.best_cut.number, *wanted], _MOST, main.record)
    listed = _covering(listed, choices, rows[:: 1 + len(rows) // _MOST_ROWS])
    return _extended(listed, (entry.number for entry in main.rivals), _FEWEST, main.record)


def further_picks(choice: Choice) -> list[int]:
    """List the good trials, best first, that are unlike the choice and each other."""
    return _extended([choice.number], _sound(choice), 1 + _MOST, choice.record)[1:]


def _sound(choice: Choice) -> list[int]:
    worst = _WORST_T_RATIO * choice.best_cut.t
    return [entry.number for entry in choice.rivals if entry.t <= worst]


def _extended(listed: list[int], trials: Iterable[int], length: int, record: Record) -> list[int]:
    """Lengthen a list by the first of some trials that are unlike all that are listed."""
    partitions = {number: record.labels(number) for number in listed}
    for number in trials:
        if len(partitions) >= length:
            break
        labels = record.labels(number)
        if all(agreement(labels, other) < _MOST_ALIKE for other in partitions.values()):
            partitions[number] = labels
    return list(partitions)


def _covering(listed: list[int], choices: list[Choice], rows: Array) -> list[int]:
    """Add the sound trials that are most like the good ones that nothing listed is like."""
    record = choices[0].record
    numbers = list(listed)
    weights = [0.0] * len(listed)
    sound = set()
    for choice in choices:
        entries = [entry for entry in choice.cuts.distinct if entry.t < math.inf][:_MOST_COVERED]
        merit = np.clip([entry.t for entry in entries], 1e-9, None) ** _T_POWER
        share = 1 if choice is choices[0] else _OTHER_VIEW
        numbers += [entry.number for entry in entries]
        weights += (share * merit / merit.sum()).tolist()
        sound.update(_sound(choice))
    is_open = np.isin(numbers, list(sound))
    if len(listed) >= _MOST or not is_open.any():
        return listed
    alike = agreements([record.labels(number)[rows] for number in numbers]).clip(0)
    cover = alike[: len(listed)].max(axis=0)
    while len(listed) < _MOST:
        is_open &= cover < _MOST_ALIKE
        if not is_open.any():
            break
        gain = np.maximum(alike - cover, 0) @ weights
        best = int(np.where(is_open, gain, -1).argmax())
        is_open[best] = False
        listed = _extended(listed, [numbers[best]], _MOST, record)
        if listed[-1] == numbers[best]:
            cover = np.maximum(cover, alike[best])
    return listed
