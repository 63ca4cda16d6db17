"""What a search ends in: a choice, and the other good answers that nested groups have."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..objectives import Array
from ..points.labeller import Labeller
from ..points.rows import renumbered
from ..study.choice import Choice
from ..study.hints import Hints
from ..study.limits import Limits
from .partitions import Partitions
from .shortlist import alternatives


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a search, as plain data. It needs no study, no storage and no table.

    ``found`` is the choice before the user picked or edited any, and ``unaided`` that with no
    hints. The ``shortlist`` begins with the former, and keeps its order whatever is chosen.
    ``picked_by_k`` holds the trials that the user asked for by their k.
    """

    choice: Choice
    found: Choice
    unaided: Choice
    shortlist: list[int]
    confidence: float
    partitions: Partitions
    hints: Hints
    limits: Limits
    k_range: tuple[int, int]
    failures: list[str]
    was_interrupted: bool
    picked_by_k: frozenset[int] = frozenset()

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    def number_of(self, row: Any) -> int:
        """The number of the trial that a user names by its number, itself, or its row."""
        number = getattr(row, "trial", getattr(row, "number", row))
        if not isinstance(number, Integral) or not self.can_label(int(number)):
            raise ValueError(
                f"{row!r} is not a row of results_ or shortlist_. Pass one row, or its index."
            )
        return int(number)

    def can_label(self, number: int) -> bool:
        is_usable = number in self.choice.table.index or number in self.choice.aside.index
        return is_usable and self.partitions.view(number) in self.partitions.extensions

    @cached_property
    def offered(self) -> list[int]:
        """The trials that a user picks from by position: the shortlist, then the alternatives."""
        others = alternatives(self.found, self.partitions.as_scored)
        return list(dict.fromkeys(self.shortlist + others))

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
