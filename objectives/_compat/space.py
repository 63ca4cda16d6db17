"""The points of versions 1 and 2 of the valley geometry."""

from .._types import Array, Matrix
from ..space import Space, coordinates, distinct_rows


class UnsortedSpace(Space):
    """A space that takes rows and columns as they come, so its points depend on their order."""

    def _own_coordinates(self, rows: Matrix) -> Array:
        return coordinates(rows)

    def _distinct_rows(self) -> tuple[Array, Array]:
        return distinct_rows(self.rows, self.precomputed)
