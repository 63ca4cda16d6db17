"""The interface of a coding: the fitted step from cells to points."""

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
    """Turns cells into points. ``scale`` is what was done to measurements, and ``reason`` why."""

    scale: str | None
    reason: str

    @abstractmethod
    def __call__(self, cells: Matrix) -> Matrix:
        """Return the points of these rows."""

    def prepare(self, cells: Matrix) -> tuple[Matrix, Array | None]:
        """Return the points of rows that are to be searched, and their jitter if they have any."""
        return self(cells), None

    def answers(self, cells: Matrix) -> Answers | None:
        """Return the rows as a latent class model reads them, or None without categories."""
        return None
