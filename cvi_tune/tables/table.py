"""The user's cells with their types, from a file or a frame."""

import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array, Matrix
from ..output.text import counted, listed
from .reading.cells import Evidence, distinct_cells, read_numbers
from .reading.columns import Columns
from .reading.frames import (
    TableError,
    as_pandas,
    column_names,
    columns_at,
    frame_of,
    named,
    replace_arrow_types,
    with_columns,
)
from .reading.levels import is_list
from .reading.names import folded
from .reading.numbers import is_missing, tidy

NO_SAMPLES = "The table has no rows (0 samples). Pass one of shape (rows, columns)."


class Table(Columns):
    """A DataFrame, and notes on how it was read. :func:`cvi_tune.read_table` returns one.

    Attributes
    ----------
    data : DataFrame
        Numbers as floats, with NaN where one is missing, and other cells as they were. The index
        is each row's line in the file.
    kinds : dict
        For each column, "numbers", "dates", "text" or "empty".
    strays : dict
        For each column of numbers that holds something else, those cells by line. They are NaN
        in ``data``.
    totals : list of int
        The lines of totals below the data. They are all NaN in ``data``.
    notes : list of str
        What was skipped or assumed.
    marks : dict
        The decimal mark that each column was read with, where it made a difference.
    """

    @classmethod
    def of(cls, X: Any, wanted: Collection[Any] | None = None, **facts: Any) -> "Table":
        """Return the table of a pandas or Polars frame or an array, with rows counted from 0.

        A frame's columns that can match none of the ``wanted`` names are left out.
        """
        if isinstance(X, Table):
            return X._with_items(wanted or ())
        cells = as_pandas(X).copy(deep=False)
        cells.index = pd.RangeIndex(len(cells))
        if not len(cells):
            raise ValueError(NO_SAMPLES)
        names = cells.columns.tolist() if cells.columns.is_unique else column_names([*cells])
        cells.columns = pd.Index(names, tupleize_cols=False)
        if wanted is not None and set(wanted) != set(names):
            alike = {*wanted, *map(folded, wanted)}
            kept = [at for at, name in enumerate(names) if name in alike or folded(name) in alike]
            cells = cells.take(kept, axis=1)
        replace_arrow_types(cells)
        # Polars keeps its categories in some order, whether or not that means anything.
        return cls(cells, cells, names, has_ranks=not hasattr(X, "to_pandas"), **facts).typed()

    @classmethod
    def of_matrix(cls, matrix: Matrix, names: list[Any] | None) -> "Table":
        """Return the table of a sparse matrix. It stays sparse, and :meth:`block` reads it."""
        data = pd.DataFrame(index=range(matrix.shape[0]))
        kinds = dict.fromkeys(names or range(matrix.shape[1]), "numbers")
        return cls(data, data, kinds=kinds, _matrix=matrix)

    @classmethod
    def of_cells(
        cls, cells: pd.DataFrame, header: list[Any] | None, *facts: Any, **more: Any
    ) -> "Table":
        """Return a file's cells under their header, as a table that is yet to be :meth:`typed`."""
        cells = named(cells, column_names(header, cells.shape[1]))
        return cls(cells, cells, header, *facts, **more)

    def typed(
        self, marks: Mapping[Any, str | None] | None = None, evidence: Mapping[Any, Evidence] = {}
    ) -> "Table":
        """Return the table with its cells read, by each column's own decimal mark or ``marks``.

        ``evidence`` saves gathering it again.
        """
        cells = self.cells
        names = cells.columns.tolist()
        is_plain = np.array([dtype.kind in "fiu" for dtype in cells.dtypes.tolist()], bool)
        plain = columns_at(cells, np.flatnonzero(is_plain).tolist())
        # One array, as pandas is slow to pick from many. It is the frame's own if that fits.
        values = np.asfortranarray(plain.to_numpy(float))
        if np.isinf(values).any():
            values = np.where(np.isinf(values), np.nan, values)
        plain = pd.DataFrame(values, plain.index, plain.columns, copy=False)
        filled = compress(compress(names, is_plain), ~np.isnan(values).all(axis=0))
        kinds = dict.fromkeys(names, "empty") | dict.fromkeys(filled, "numbers")
        evidence = {**evidence, **self.whole}
        for name in compress(names, ~is_plain):
            evidence[name] = evidence.get(name) or Evidence.of(cells[name])
        used = {}
        spelt = []
        for name, found in evidence.items():
            kinds[name] = found.kind
            if found.kind != "numbers":
                continue
            if found.mark or found.doubtful or (self.delimiter and found.signs["fractions"]):
                used[name] = (found.mark if marks is None else marks.get(name)) or "."
            if not self.is_typed(name) or used.get(name) == ",":
                spelt.append(name)
        data = plain if is_plain.all() else with_columns(cells, plain)
        for number, name in enumerate(names, 1):
            is_blank = kinds[name] == "empty" and name == f"column_{number}"
            if is_blank and name not in (self.header or ()):
                del kinds[name], data[name]
        table = replace(self, data=data, kinds=kinds, marks=used)._read(spelt)
        return table if self.whole else table._with_emptied(spelt)

    def _read(self, names: list[Any]) -> "Table":
        """Return the table with some columns read as numbers, by their marks."""
        columns = self.as_written(names).items()
        return self.with_numbers({n: read_numbers(c, self.marks.get(n, ".")) for n, c in columns})

    def _with_emptied(self, names: Iterable[Any]) -> "Table":
        emptied = [name for name in names if np.isnan(self.numbers(name)).all()]
        return replace(self, kinds=self.kinds | dict.fromkeys(emptied, "empty"))

    def _with_items(self, wanted: Collection[Any]) -> "Table":
        """Return the table with a list's items as columns, such as "tags.2", if they are wanted."""
        items = {}
        for name in wanted:
            found = self.match(name) is None and re.fullmatch(r"(.+)\.([1-9]\d*)", str(name))
            if found and self.match(found[1]) is not None:
                lists = self.cells[self.match(found[1])]
                if any(map(is_list, lists)):
                    items[name] = lists.where(lists.map(is_list)).str.get(int(found[2]) - 1)
        if not items:
            return self
        cells = with_columns(self.cells, pd.DataFrame(items, dtype=object))
        table = replace(self, cells=cells).typed(self.marks)
        return replace(table, data=table.data.loc[self.data.index])

    def with_marks(self, marks: dict[Any, str]) -> "Table":
        """Return the table read with these decimal marks, unless the user or the cells object."""
        differing = [name for name in marks if marks[name] != self.marks.get(name, ".")]
        if self.decimal or not differing:
            return self
        for name in differing:
            evidence = self.whole.get(name) or Evidence.of(self.written(name))
            if evidence.mark not in (None, marks[name]):
                return self
        numeric = [name for name in differing if self.kinds[name] == "numbers"]
        return replace(self, marks=self.marks | marks)._read(numeric)

    def with_numbers(self, columns: dict[Any, Array]) -> "Table":
        """Return the table with these numbers as some columns. A NaN over a word is a stray."""
        if not columns:
            return self
        strays = {name: cells for name, cells in self.strays.items() if name not in columns}
        for name, values in columns.items():
            if not self.is_typed(name):
                found = self._strays_among(name, np.isnan(values))
                if found:
                    strays[name] = found
        data = with_columns(self.data, frame_of(columns, columns, self.data.index))
        kinds = self.kinds | dict.fromkeys(columns, "numbers")
        return replace(self, data=data, kinds=kinds, strays=strays)

    def _strays_among(self, name: Any, is_gap: Array) -> dict[int, str]:
        """Return by line those of a column's masked cells that are words, and not gaps."""
        cells = self.written(name)[is_gap]
        codes, distinct = distinct_cells(cells)
        is_word = np.array([*(not is_missing(tidy(cell)) for cell in distinct), False])[codes]
        return cells[is_word].map(str).to_dict() if is_word.any() else {}

    def with_gaps(self, masks: dict[Any, Array]) -> "Table":
        """Return the table with the masked cells of each column empty."""
        lines = {name: self.data.index[mask] for name, mask in masks.items()}
        data = self.data.copy(deep=False)
        table = replace(self, data=data, kinds={**self.kinds}, _coded_gaps=self._coded_gaps | lines)
        numbers = {}
        for name, mask in masks.items():
            if self.kinds[name] == "numbers":
                numbers[name] = np.where(mask, np.nan, self.numbers(name))
                continue
            # Without its codes, a column may turn out to hold numbers.
            data[name] = table.written(name)
            evidence = Evidence.of(data[name])
            table.kinds[name] = evidence.kind
            if evidence.kind == "numbers":
                numbers[name] = read_numbers(data[name], evidence.mark or self.decimal or ".")
        return table.with_numbers(numbers)._with_emptied(numbers)

    def noting(self, **sentences: Iterable[str]) -> "Table":
        """Return the table with more ``notes``, ``guesses``, ``doubts`` or ``questions``."""
        return self.saying(**{key: [*getattr(self, key), *new] for key, new in sentences.items()})

    def saying(self, **sentences: Any) -> "Table":
        """Return the table with other sentences, and with all that is known of its columns."""
        noted = replace(self, **sentences)
        vars(noted)["_worked_out"] = self._worked_out
        return noted

    def afresh(self) -> "Table":
        """Return the table with nothing yet worked out, as a user may have edited ``data``."""
        return replace(self)

    def take(self, rows: Array | slice) -> "Table":
        matrix = None if self._matrix is None else self._matrix[rows]
        return replace(self, data=self.data.iloc[rows], _matrix=matrix)

    def some_rows(self, most: int) -> "Table":
        """Return the table with at most this many of its rows, evenly spaced."""
        step = 1 + len(self.data) // most
        return self.take(np.arange(0, len(self.data), step)) if step > 1 else self

    def without(self, reason: str, lines: Any) -> "Table":
        """Return the table less some rows, which ``dropped`` then lists."""
        lines = self.data.index.intersection(lines).tolist()
        if not lines:
            return self
        return replace(self, data=self.data.drop(lines), dropped=self.dropped | {reason: lines})

    def check_rows(self) -> "Table":
        if len(self.data) < 3:
            causes = f" The others were left out ({listed(self.dropped)})." if self.dropped else ""
            raise TableError(
                f"Only {counted(len(self.data), 'row')} can be used, and clustering needs at "
                f"least 3.{causes}"
            )
        return self

    def check_writable(self, path: str | os.PathLike[str]) -> None:
        """Refuse a path that :meth:`write` would, as Excel's limits do, before any long work.

        Parameters
        ----------
        path : str or path
            The file that is to be written.
        """
        from .reading.writer import check_table_path

        check_table_path(Path(path), self)

    def write(
        self, path: str | os.PathLike[str], added: Any = (), *, measured: Collection[Any] = ()
    ) -> None:
        """Write the rows as the file had them, with added columns, as ``--labels`` does.

        Parameters
        ----------
        path : str or path
            It ends in .csv, .tsv, .xlsx or .parquet, and is written whole or not at all. CSV is in
            UTF-8, but cells whose encoding was a guess keep their bytes. Excel gets dates up to
            1900 as text.
        added : dict or DataFrame, optional
            Further columns. An array has a value for each row of ``data``. A Series or a frame is
            matched by line, and a row that it lacks is left empty. A taken name gets "_new".
        measured : collection of str
            The columns that were used as numbers. In Excel and Parquet their 1.10 becomes 1.1,
            and in CSV the added numbers take their decimal mark.

        Examples
        --------
        >>> import io, pathlib, tempfile
        >>> from cvi_tune import read_table
        >>> table = read_table(io.BytesIO(b"id;spend\\n007;12,5\\n008;80,0\\n"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     table.write(f"{folder}/out.csv", {"cluster": [0, 1]})
        ...     pathlib.Path(folder, "out.csv").read_text().split()
        ['id;spend;cluster', '007;12,5;0', '008;80,0;1']
        """
        from .reading.writer import write_blocks

        write_blocks(Path(path), [(self, added)], lambda: [self], measured)
