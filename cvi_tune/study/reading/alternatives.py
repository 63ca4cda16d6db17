"""Other good answers. Nested groups have more than one."""

from collections.abc import Callable

import numpy as np

from ...objectives import Array
from ...points.agreement import agreement
from .choice import Choice

_MOST = 5
_WORST_T_RATIO = 3.0
_MOST_ALIKE = 0.8


def alternatives(choice: Choice, labels_of: Callable[[int], Array]) -> list[int]:
    """Trials, best first, that are good and unlike the choice and each other."""
    table, listed = choice.distinct, [choice.number]
    is_good = np.isfinite(table["t"]) & (table["t"] <= _WORST_T_RATIO * choice.row["t"])
    for number in table.index[is_good]:
        if all(agreement(labels_of(number), labels_of(other)) < _MOST_ALIKE for other in listed):
            listed.append(number)
            if len(listed) > _MOST:
                break
    return listed[1:]


def shortlist(choice: Choice, labels_of: Callable[[int], Array]) -> list[int]:
    return [choice.number, *alternatives(choice, labels_of)[:2]]
