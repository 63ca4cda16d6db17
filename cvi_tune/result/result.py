"""What a search ends in: a choice, and the other good answers that nested groups have."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..objectives import Array
from ..output.messages import worded
from ..points.labeller import Labeller
from ..points.rows import renumbered
from ..study.choice import Choice
from ..study.hints import Hints
from .partitions import Partitions
from .shortlist import further_picks


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a search, as plain data. It needs no study, no storage and no table.

    ``found`` is the choice before the user picked or edited any, and ``unaided`` that with no
    hints. The ``shortlist`` begins with the former, and keeps its order whatever is chosen.
    ``picked_by_k`` holds the trials that the user asked for by their k. With ``is_edit`` the choice
    is an edit that its study resumes with.
    """

    choice: Choice
    found: Choice
    unaided: Choice
    shortlist: list[int]
    confidence: float
    partitions: Partitions
    k_range: tuple[int, int]
    failures: list[str]
    was_interrupted: bool
    picked_by_k: frozenset[int] = frozenset()
    is_edit: bool = False

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    def choosing(self, choice: Choice, confidence: float, **changes: Any) -> "Result":
        """The result with another choice, whose record may have further trials."""
        partitions = replace(self.partitions, record=choice.record)
        return replace(self, choice=choice, confidence=confidence, partitions=partitions, **changes)

    @property
    def hints(self) -> Hints:
        return self.found.constraints.hints

    def number_of(self, row: Any) -> int:
        """The number of the trial that a user names by its number, itself, or its row."""
        number = getattr(row, "trial", getattr(row, "number", row))
        if not isinstance(number, Integral) or not self.can_label(int(number)):
            in_python = (
                f"{row!r} is not a row of results_ or shortlist_. Pass one row, or its index."
            )
            in_command = (
                f"Trial {row} is no usable partition of this search. Take its number from the "
                "report or --verbose, of a search with the same options."
            )
            raise ValueError(worded(in_python, in_command))
        return int(number)

    def can_label(self, number: int) -> bool:
        return (
            self.choice.has(number) and self.partitions.view(number) in self.partitions.extensions
        )

    @cached_property
    def offered(self) -> list[int]:
        """The trials that a user picks from by position: the shortlist, and then a few more."""
        return list(dict.fromkeys(self.shortlist + further_picks(self.found)))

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
    def searched_labels(self) -> Array:
        return self.partitions.row_map.to_searched(self.labels)

    @property
    def unsampled(self) -> Array:
        """The positions of the choice's clusters that have no searched row."""
        return np.setdiff1d(np.arange(self.labels.max() + 1), self.searched_labels)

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
