"""What a search ends in: a choice, and the other good answers that nested groups have."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..hints.hints import Hints
from ..model.labeller import Labeller
from ..model.model import renumbered
from ..objectives import Array
from ..points.agreement import agreement
from ..study.planning.limits import Limits
from ..study.reading.choice import Choice
from .partitions import Partitions

LabelsOf = Callable[[int], Array]
_MOST = 5
_WORST_T_RATIO = 3.0
_MOST_ALIKE = 0.8
_SHORTLIST = 3


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a search, as plain data. It needs no study, no storage and no table.

    ``unaided`` is the choice with no hints. The ``shortlist`` keeps its order whatever is chosen.
    """

    choice: Choice
    unaided: Choice
    shortlist: list[int]
    confidence: float
    partitions: Partitions
    hints: Hints
    limits: Limits
    k_range: tuple[int, int]
    failures: list[str]
    was_interrupted: bool

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    def number_of(self, row: Any) -> int:
        """The number of the trial that a user names by its number, itself, or its row."""
        number = getattr(row, "trial", getattr(row, "number", row))
        if not isinstance(number, Integral) or number not in self.choice.table.index:
            raise ValueError(f"{row!r} is not a row of results_. Pass one row, or its index.")
        return int(number)

    @cached_property
    def offered(self) -> list[int]:
        """The trials that a user picks from by position: the shortlist, then the alternatives."""
        first = replace(self.choice, number=self.shortlist[0])
        return list(dict.fromkeys(self.shortlist + alternatives(first, self.partitions.as_scored)))

    @cached_property
    def alternatives(self) -> list[int]:
        return alternatives(self.choice, self.partitions.as_scored)

    @cached_property
    def _numbered(self) -> tuple[Array, Array | None]:
        return self.partitions.numbered(self.choice.number)

    def numbered(self, number: int) -> tuple[Array, Array | None]:
        """As :meth:`Partitions.numbered`, which for the choice is done only once."""
        return self._numbered if number == self.choice.number else self.partitions.numbered(number)

    @property
    def labels(self) -> Array:
        return self._numbered[0]

    @property
    def numbers(self) -> Array | None:
        return self._numbered[1]

    @property
    def clusters(self) -> Array:
        """The numbers of the choice's clusters."""
        return renumbered(np.arange(self.labels.max() + 1), self.numbers)

    def labels_of_lines(self, number: int) -> Array:
        """A trial's labels as the user gets them: under their numbers, and for each line."""
        return self.partitions.row_map.to_lines(renumbered(*self.numbered(number))).copy()

    @cached_property
    def changes(self) -> list[dict[str, Any]] | None:
        return self.partitions.changes(self.choice.number)

    @cached_property
    def labeller(self) -> Labeller:
        return self.partitions.labeller(self.choice.number, self.labels)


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
