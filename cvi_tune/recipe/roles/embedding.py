"""A list of numbers in each cell."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...objectives import Array
from ...table.lists import is_list, numbers_in
from ...table.size_limits import TableError
from ...table.table import Table
from ..coders import Coder, Vector
from ..identifiers import are_whole
from ..variable import Pick, Variable
from .clues import Clues
from .column import Column, Reason, Spans

_PROBES = 30
_LEAST_BARE = 4  # numbers, where no brackets say that they are a list


@dataclass(frozen=True)
class Embedding(Column):
    role, done, title = "embedding", "kept as a vector", "Taken as an embedding"
    is_numeric, keeps_columns = True, False

    size: int = 0

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        if clues.kind != "text" or not clues.is_open:
            return None
        cells = clues.some_cells[:_PROBES]
        found = [vector for vector in map(numbers_in, cells) if vector is not None]
        size, count = (Counter(map(len, found)).most_common(1) or [(0, 0)])[0]
        if size < 2 or count < 0.9 * len(cells):
            return None
        is_bare = not is_list(cells[0]) and str(cells[0]).lstrip()[0] not in "[({"
        if is_bare and (size < _LEAST_BARE or are_whole(np.concatenate(found))):
            return None
        return cls(clues.name, Reason.LISTS, str(size), size=size)

    @classmethod
    def given(cls, clues: Clues) -> Column:
        sizes = Counter(len(v) for v in map(numbers_in, clues.some_cells) if v is not None)
        if not sizes:
            raise TableError(
                f"Column {clues.name!r} holds no lists of numbers, so its role cannot be "
                "'embedding'. Write each in full, as [0.1, 0.2, 0.3]."
            )
        return cls(clues.name, Reason.ASKED, size=sizes.most_common(1)[0][0])

    @property
    def width(self) -> int:
        return self.size

    def read(self, table: Table) -> Array:
        """A cell that holds no list, or a list with a gap, is a gap."""
        cells = table.written(self.name)
        vectors = np.full((len(cells), self.size), np.nan)
        for row, vector in enumerate(map(numbers_in, cells)):
            if vector is not None and len(vector) != self.size:
                raise TableError(
                    f"Column {self.name!r} holds lists of {self.size} numbers, but "
                    f"{table.grid.row_word} {cells.index[row]} has {len(vector)}. Make them all in "
                    "the same way."
                )
            if vector is not None and np.isfinite(vector).all():
                vectors[row] = vector
        return vectors

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Vector(spans[self.name])]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        return []
