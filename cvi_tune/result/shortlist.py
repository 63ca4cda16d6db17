"""The other sound answers: the shortlist, and the alternatives by T_k."""

from collections.abc import Callable, Iterable

import numpy as np

from ..objectives import Array
from ..points.agreement import agreement, agreements
from ..study.choice import Choice

LabelsOf = Callable[[int], Array]
_FEWEST, _MOST = 3, 5
_WORST_T_RATIO = 3.0
_MOST_ALIKE = 0.8
# For cover, a trial counts by T_k to this power within its view, and another view counts less.
_T_POWER, _OTHER_VIEW = -0.5, 0.5
_MOST_COVERED, _MOST_ROWS = 60, 600


def extend(listed: list[int], trials: Iterable[int], length: int, labels_of: LabelsOf) -> None:
    """Add the first of these trials that are unlike all that are listed."""
    for number in trials:
        if len(listed) >= length:
            return
        if all(agreement(labels_of(number), labels_of(other)) < _MOST_ALIKE for other in listed):
            listed.append(int(number))


def alternatives(choice: Choice, labels_of: LabelsOf) -> list[int]:
    """List the good trials, best first, that are unlike the choice and each other."""
    trials, t, _, _ = choice.rivals
    listed = [choice.number]
    extend(listed, trials[t <= _WORST_T_RATIO * choice.row["t"]], 1 + _MOST, labels_of)
    return listed[1:]


def shortlist(
    listed: list[int], wanted: list[int], choices: list[Choice], labels_of: LabelsOf, rows: Array
) -> list[int]:
    """Add to a list the ``wanted`` trials that are new, and then those that best cover the rest.

    There is one of the ``choices`` for each view, with the main one first. Trials are compared on
    some of the searched ``rows``.
    """
    extend(listed := list(listed), wanted, _MOST, labels_of)
    _cover(listed, choices, labels_of, rows)
    extend(listed, choices[0].rivals[0], _FEWEST, labels_of)
    return listed


def _cover(listed: list[int], choices: list[Choice], labels_of: LabelsOf, rows: Array) -> None:
    """Add the sound trials that are most like the good ones that nothing listed is like."""
    numbers, weights, is_sound = list(listed), [0.0] * len(listed), [False] * len(listed)
    for choice in choices:
        table = choice.distinct[np.isfinite(choice.distinct["t"])][:_MOST_COVERED]
        t, is_eligible = table["t"].to_numpy().clip(1e-9), table.index.isin(choice.rivals[0])
        share = 1 if choice is choices[0] else _OTHER_VIEW
        numbers += table.index.tolist()
        weights += (share * t**_T_POWER / np.sum(t**_T_POWER)).tolist()
        is_sound += (is_eligible & (t <= _WORST_T_RATIO * choice.row["t"])).tolist()
    if len(listed) == _MOST or not any(is_sound):
        return
    rows, is_open = rows[:: 1 + len(rows) // _MOST_ROWS], np.array(is_sound)
    alike = agreements([labels_of(number)[rows] for number in numbers]).clip(0)
    cover = alike[: len(listed)].max(axis=0)
    while len(listed) < _MOST and (is_open := is_open & (cover < _MOST_ALIKE)).any():
        best = int(np.where(is_open, np.maximum(alike - cover, 0) @ weights, -1).argmax())
        extend(listed, [numbers[best]], _MOST, labels_of)
        is_open[best] = False
        cover = np.maximum(cover, alike[best]) if listed[-1] == numbers[best] else cover
