"""What the fitted part of a recipe does."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from ..objectives import Answers, Array, Matrix

VERDICTS = ("continuum", "overlapping", "separate")


class Artefacts(NamedTuple):
    """What coding itself does to the points, and must not be taken for groups.

    Points that are bent, as those on a circle are, look like no cloud even if they have no groups.
    """

    strongest_verdict: str = VERDICTS[-1]
    is_bent: bool = False


@dataclass(frozen=True, eq=False)
class Coding(ABC):
    """``scale`` is what was done to the measurements, for the ``reason`` given."""

    scale: str | None
    reason: str

    @abstractmethod
    def __call__(self, cells: Matrix) -> Matrix:
        """The points of these rows."""

    def prepare(self, cells: Matrix) -> tuple[Matrix, Array | None]:
        """The points of rows that are to be searched, and their jitter if they have any."""
        return self(cells), None

    def answers(self, cells: Matrix) -> Answers | None:
        """None, unless there are categories."""
        return None
