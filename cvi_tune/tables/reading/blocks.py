"""Reading a file a block of rows at a time, each as it would be in the table of the whole file."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..table import Table
from .cells import Cells, Reading, distinct_cells
from .delimited import delimited_blocks, read_delimited
from .grid import Grid, ReadOptions, SizeLimits, TableError, frame_of
from .numbers import is_missing, is_number, tidy
from .reader import read_file, reader_of, table_of, tidied
from .source import is_gzipped, on_disk, start_of
from .structured import parquet_blocks, read_parquet
from .survey import Survey
from .totals import Ending, Sums, find_totals, named_as_totals, with_totals

_IS_READ_WHOLE = "Only CSV, other delimited text and plain Parquet are read in blocks, at any size."


@dataclass(frozen=True)
class Blocks:
    """A file's tables in order, which can be gone through again. ``n_rows`` includes any totals."""

    tables: Callable[[], Iterator[Table]]
    n_rows: int

    @classmethod
    def of(cls, table: Table) -> "Blocks":
        return cls(lambda: iter([table]), len(table.data))

    def map(self, change: Callable[[Table], Table]) -> "Blocks":
        return Blocks(lambda: map(change, self.tables()), self.n_rows)


@contextlib.contextmanager
def open_blocks(source: str, options: ReadOptions, limits: SizeLimits) -> Iterator[Blocks]:
    """Open a file, or "-", within ``limits``. One that is read whole has those of ``options``."""
    with on_disk(source, limits) as path:
        read = reader_of(start_of(path))
        if read is read_delimited:
            yield _in_blocks(delimited_blocks, path, replace(options, limits=limits))
        elif read is read_parquet and not is_gzipped(path):
            yield _in_blocks(parquet_blocks, path, replace(options, limits=limits))
        else:
            whole = replace(options.limits, why=_IS_READ_WHOLE)
            yield Blocks.of(read_file(path, replace(options, limits=whole)))


def _in_blocks(
    read: Callable[[Path, ReadOptions], Iterator[Grid]], path: Path, options: ReadOptions
) -> Blocks:
    if len(first := list(islice(read(path, options), 2))) == 1:
        return Blocks.of(table_of(first[0], options))
    del first
    stamp = _stamp(path)

    def grids() -> Iterator[Grid]:
        for grid in read(path, options):
            grid = tidied(grid, options)
            if len(grid.cells) or grid.arrow is not None:  # Parquet's blank rows are written back
                yield grid
        if _stamp(path) != stamp:
            raise TableError("The file changed while it was read. Wait until it is complete.")

    survey = Survey(grids, options)
    return Blocks(lambda: _with_totals_marked(grids(), survey), survey.n_rows)


def _stamp(path: Path) -> tuple[int, int]:
    facts = path.stat()
    return facts.st_size, facts.st_mtime_ns


@dataclass(frozen=True, eq=False)
class _Block(Table):
    """Some of a file's rows. Its kinds and decimal marks are those of all the rows."""

    survey: Survey = field(kw_only=True)

    @classmethod
    def of_survey(cls, grid: Grid, survey: Survey) -> "_Block":
        grid.read_written(survey.spelt)
        positions = {
            name: position
            for position, name in enumerate(survey.names)
            if survey.kinds[position] != "empty"
            or name != f"column_{position + 1}"
            or name in (grid.header or ())
        }
        kinds = {name: survey.kinds[position] for name, position in positions.items()}
        data = grid.cells[list(positions.values())].set_axis(list(positions), axis=1)
        marks = {n: survey.marks[p] or "." for n, p in positions.items() if p in survey.marked}
        block = cls(
            data, kinds, {}, [], survey.outline.notes, grid, positions, marks=marks, survey=survey
        )
        return block._read({n: survey.marks[p] for n, p in positions.items()}, survey.spelt)

    def with_marks(self, marks: dict[Any, str]) -> Table:
        differing = {n: mark for n, mark in marks.items() if mark != self.marks.get(n, ".")}
        if self.grid.decimal or not differing:
            return self
        positions = [self.positions[name] for name in differing]
        proven = zip(self.survey.own_marks(positions), differing.values(), strict=True)
        if any(own not in (None, mark) for own, mark in proven):
            return self
        return replace(self._read(differing, positions), marks=self.marks | marks)

    def _read(self, marks: Mapping[str, str | None], spelt: Collection[int]) -> "_Block":
        """The block with some columns read as numbers, from their text if they are ``spelt``."""
        data = dict(self.data.items())
        strays = {name: cells for name, cells in self.strays.items() if name not in marks}
        for name in (name for name in marks if self.kinds[name] == "numbers"):
            column = self.written(name) if self.positions[name] in spelt else data[name]
            _, data[name], odd = _as_numbers(name, column, marks[name])
            if len(odd):
                strays[name] = {int(line): str(cell) for line, cell in column.iloc[odd].items()}
        return replace(self, data=frame_of(list(data), data, self.data.index), strays=strays)


def _as_numbers(name: str, column: pd.Series, mark: str | None) -> Reading:
    """Read some cells of a column of numbers, though most of these may be words, or all gaps."""
    if (found := Cells(name, column).interpret(mark)).kind == "numbers":
        return found
    codes, distinct = distinct_cells(column)
    is_word = np.array([*(not (is_number(c) or is_missing(tidy(c))) for c in distinct), False])
    is_read = np.array([*map(is_number, distinct), False])[codes]
    values = np.full(len(column), np.nan)
    if is_read.any() and (own := Cells(name, column[is_read]).interpret(mark)).values is not None:
        values[is_read] = own.values
    return Reading("numbers", values, np.flatnonzero(is_word[codes] | (is_read & np.isnan(values))))


def _with_totals_marked(grids: Iterator[Grid], survey: Survey) -> Iterator[Table]:
    """Give each grid's table. Those with the file's last rows wait for the sums of the rest."""
    last = survey.last
    counts = {named: 0 for _, row in last.iterrows() for named in named_as_totals(row)}
    numeric = [survey.names[p] for p, kind in survey.kinds.items() if kind == "numbers"]
    earlier, waiting = dict.fromkeys(numeric, Sums()), list[Table]()
    for grid in grids:
        table = _Block.of_survey(grid, survey)
        for position, cell in counts:
            counts[position, cell] += int((grid.cells[position] == cell).sum())
        n_above = int(table.data.index.searchsorted(last.index[0]))
        earlier = {name: sums.plus(table.numbers(name)[:n_above]) for name, sums in earlier.items()}
        if waiting or n_above < len(table.data):
            waiting.append(table)
        else:
            yield table
    if waiting:
        ends = pd.concat([table.data.loc[last.index[0] :, numeric] for table in waiting])
        columns = [Ending(ends[name].to_numpy(float), earlier[name]) for name in numeric]
        lines = find_totals(last, lambda: columns, lambda *named: counts[named])
        yield from (with_totals(table, lines) for table in waiting)
