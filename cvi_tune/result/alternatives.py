"""Other good answers. Nested groups have more than one, and no formula picks the one right one."""

from collections.abc import Callable, Iterable

import numpy as np

from ..objectives import Array
from ..points.agreement import agreement
from ..study.reading.choice import Choice

LabelsOf = Callable[[int], Array]
_MOST = 5
_WORST_T_RATIO = 3.0
_MOST_ALIKE = 0.8
_SHORTLIST = 3


def _extend(listed: list[int], trials: Iterable[int], length: int, labels_of: LabelsOf) -> None:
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
    _extend(listed, trials[t <= _WORST_T_RATIO * choice.row["t"]], 1 + _MOST, labels_of)
    return listed[1:]


def shortlist(choice: Choice, labels_of: LabelsOf, powers: tuple[float, float]) -> list[int]:
    """List the choice, the best other grain, and the best mixture, which needs no valleys.

    The last two are ranked by T_k times k to these ``powers``, to lean coarser or finer.
    """
    trials, t, k, algorithms = choice.rivals
    for_grain, for_mixture = (t * k.astype(float) ** power for power in powers)
    listed, by_mixture = [choice.number], algorithms == "gmm"
    _extend(listed, trials[np.argsort(for_grain, kind="stable")], 2, labels_of)
    mixtures = trials[by_mixture][np.argsort(for_mixture[by_mixture], kind="stable")]
    _extend(listed, [*mixtures, *trials], _SHORTLIST, labels_of)
    return listed
