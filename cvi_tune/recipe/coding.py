"""What the fitted part of a recipe does."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ..objectives import Array, Matrix


class Answers(NamedTuple):
    """The telling cells of each row, for a model of columns that are independent in each class.

    ``levels`` holds codes from 0, and -1 for a gap. ``numbers`` holds NaN for a gap, and
    ``grain`` the variance of their rounding. Each column's ``votes`` are 1, less for a near-copy.
    """

    levels: Array
    level_votes: Array
    numbers: Array
    number_votes: Array
    grain: Array

    def of_rows(self, rows: Array) -> "Answers":
        return self._replace(levels=self.levels[rows], numbers=self.numbers[rows])


class Coding(ABC):
    """``scale`` is what was done to the measurements, for the ``reason`` given."""

    scale: str | None
    reason: str = "as asked"

    @abstractmethod
    def __call__(self, cells: Matrix) -> Matrix:
        """The points of these rows."""

    def prepare(self, cells: Matrix) -> tuple[Matrix, Array | None]:
        """The points of rows that are to be searched, and their blur if they have any."""
        return self(cells), None

    def answers(self, cells: Matrix) -> Answers | None:
        """None, unless there are categories."""
        return None
