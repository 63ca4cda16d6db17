"""What only all of a file can settle, gathered a block at a time in bounded memory."""

from collections.abc import Callable, Collection, Iterator
from itertools import islice

import numpy as np
import pandas as pd

from ..table import HEAD_ROWS
from .cells import PROBES, Cells, distinct_cells
from .grid import NO_ROWS, Grid, ReadOptions, TableError, column_names
from .numbers import decimal_votes, tidy
from .reader import decimal_marks
from .totals import LAST_ROWS

_MOST_VOTERS = 1000


class Marks:
    """A column's evidence of its decimal mark, which answers as ``Cells`` of all of it would."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.doubtful: str | None = None
        # Equal cells have one vote. Beyond these, only equal cells of one block are told.
        self._voters: dict[str, set[str]] = {".": set(), ",": set()}
        self._more_votes = {".": 0, ",": 0}
        self._n_hundreds = self._n_marked = 0

    def add(self, column: pd.Series) -> None:
        codes, distinct = distinct_cells(column)
        counts = np.bincount(codes + 1, minlength=len(distinct) + 1)[1:].tolist()
        for cell, n_cells in zip(distinct, counts, strict=True):
            text = tidy(cell) if isinstance(cell, str) else ""
            if "." in text or "," in text:
                self._n_marked += n_cells
                self._vote(cell, text)
            elif len(digits := text.removeprefix("-")) == 3 and digits.isdecimal():
                self._n_hundreds += n_cells

    def _vote(self, cell: str, text: str) -> None:
        votes, doubtful = decimal_votes([text])
        self.doubtful = self.doubtful or doubtful
        for mark, voters in self._voters.items():
            if votes[mark] and len(voters) < _MOST_VOTERS:
                voters.add(cell)
            elif votes[mark] and cell not in voters:
                self._more_votes[mark] += 1

    def own_mark(self) -> str | None:
        votes = {mark: len(self._voters[mark]) + n for mark, n in self._more_votes.items()}
        mark = max(votes, key=votes.__getitem__)
        return mark if votes[mark] else None

    def mark_if_grouped(self) -> str | None:
        if not self.doubtful or self._n_hundreds <= self._n_marked:
            return None
        return "." if "," in self.doubtful else ","


class Survey:
    """A file's rows, and the kind and the decimal mark of each column, by position.

    ``grids`` reads the file anew each time, without its blank rows.
    """

    def __init__(self, grids: Callable[[], Iterator[Grid]], options: ReadOptions) -> None:
        self._grids = grids
        self._measure()
        self.kinds |= self._probed_kinds()
        self._marks: dict[int, Marks] = {}
        self._gather([p for p in self.spelt if self.kinds[p] == "numbers"])
        columns = [self._marks.get(p) or Marks(name) for p, name in enumerate(self.names)]
        self.marks = list(map(decimal_marks(columns, self.outline, options), columns))
        # The columns in which the mark makes a difference
        self.marked = self._with_fractions - self.spelt
        self.marked |= {p for p, own in self._marks.items() if own.doubtful or own.own_mark()}

    def own_marks(self, positions: list[int]) -> list[str | None]:
        """The decimal mark that each of some columns proves by itself."""
        self._gather([p for p in positions if self.kinds[p] == "numbers" and p not in self._marks])
        return [self._marks[p].own_mark() if p in self._marks else None for p in positions]

    def _measure(self) -> None:
        """Count the rows, keep the last, and tell each kind that a column's type shows."""
        self.n_rows, self.last = 0, pd.DataFrame()
        self.kinds: dict[int, str] = {}
        self.spelt: set[int] = set()
        self._with_fractions: set[int] = set()
        has_points = True
        for grid in self._filled_grids():
            for position, column in grid.cells.items():
                if isinstance(column.dtype, pd.CategoricalDtype):
                    self.kinds[position] = "text"
                elif column.dtype.kind in "Mm":
                    self.kinds[position] = "dates"
                elif column.dtype.kind not in "fiu":
                    self.spelt.add(position)
                elif self.kinds.get(position) != "numbers":
                    self.kinds[position] = "numbers" if np.isfinite(column).any() else "empty"
            head = grid.cells.iloc[: max(0, HEAD_ROWS - self.n_rows)]
            floats = (p for p in grid.plain if head[p].dtype.kind == "f")
            self._with_fractions |= {p for p in floats if (head[p] % 1 > 0).any()}
            self.n_rows += len(grid.cells)
            self.last = pd.concat([self.last, grid.cells[-LAST_ROWS:].astype(object)])[-LAST_ROWS:]
            has_points &= grid.has_points
        if not self.n_rows:
            raise TableError(NO_ROWS)
        has_points &= bool(set(grid.plain) - self.spelt)
        self.outline = Grid(
            self.last, grid.header, grid.notes, grid.row_word, grid.delimiter, has_points=has_points
        )
        self.names = column_names(grid.header, grid.cells.shape[1])

    def _probed_kinds(self) -> dict[int, str]:
        """Tell each kind from cells spread over the file, or from the first if those are empty."""
        rows = np.linspace(0, self.n_rows - 1, min(self.n_rows, PROBES)).astype(int)
        spread: dict[int, list[object]] = {position: [] for position in self.spelt}
        first: dict[int, dict[object, None]] = {position: {} for position in self.spelt}
        for grid in self._filled_grids() if self.spelt else ():
            own, rows = (
                rows[rows < len(grid.cells)],
                rows[rows >= len(grid.cells)] - len(grid.cells),
            )
            for position, seen in first.items():
                spread[position] += grid.cells[position].iloc[own].tolist()
                if len(seen) < PROBES:
                    seen |= dict.fromkeys(distinct_cells(grid.cells[position])[1][:PROBES])

        def kind_of(*samples: Collection[object]) -> str:
            kinds = (
                Cells("", pd.Series(list(islice(s, PROBES)), dtype=object)).kind for s in samples
            )
            return next((str(kind) for kind in kinds if kind != "empty"), "empty")

        return {position: kind_of(spread[position], first[position]) for position in self.spelt}

    def _gather(self, positions: list[int]) -> None:
        self._marks |= {position: Marks(self.names[position]) for position in positions}
        for grid in self._filled_grids() if positions else ():
            grid.read_written(positions)
            for position in positions:
                self._marks[position].add(grid.written(position))

    def _filled_grids(self) -> Iterator[Grid]:
        return (grid for grid in self._grids() if len(grid.cells))
