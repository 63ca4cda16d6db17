"""Finding the table among titles, notes and units, from the first rows of a file or sheet."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ...output.text import counted
from ..table import Table
from .escaping import unescaped
from .frames import TableError
from .names import folded
from .numbers import is_missing, is_number, parse_number, shapes_of, tidy
from .options import NO_ROWS, ReadOptions

Row = list[Any]
_LEAST_SERIES_STEPS = 7
MOST_STEP_RATIO = 1.5  # between the longest and the shortest of steps that count as even
# What is looked at
_MOST_CELLS = 400_000
_LEAST_ROWS = 20
_BLANK, _GAP, _NUMBER, _WORD = range(4)


@dataclass(eq=False)
class _SurveyedRow:
    """A row's filled cells by column, and which of the columns hold numbers and which words."""

    position: int
    cells: Row

    @cached_property
    def texts(self) -> dict[int, str]:
        return {column: text for column, text in enumerate(map(tidy, self.cells)) if text}

    @cached_property
    def numbers(self) -> set[int]:
        return {column for column, text in self.texts.items() if is_number(text)}

    @cached_property
    def words(self) -> set[int]:
        others = self.texts.keys() - self.numbers
        return {column for column in others if not is_missing(self.texts[column])}


def filled(row: Row) -> bool:
    return any(map(tidy, row))


def without_blank_rows(table: Table) -> Table:
    """Return a table that is yet to be typed, less its rows with no cell at all."""
    lines = _blank_lines(table.cells)
    if len(lines) and table.reread:  # a row of "NA" is not blank
        lines = _blank_lines(table.reread(tuple(table.positions.values())).loc[lines])
    cells = table.cells.drop(lines) if len(lines) else table.cells
    return replace(table, data=cells, cells=cells)


def _blank_lines(cells: pd.DataFrame) -> pd.Index:
    rows = np.arange(len(cells))
    # Numbers go first, as they are quickest to rule rows out.
    for at in np.argsort([dtype.kind == "O" for dtype in cells.dtypes.tolist()], kind="stable"):
        column = cells.iloc[:, at].to_numpy()[rows]
        is_blank = pd.isna(column)
        if column.dtype == object:
            is_blank |= np.array([not str(cell).strip() for cell in column.tolist()], bool)
        rows = rows[is_blank]
        if not len(rows):
            break
    return cells.index[rows]


def row_that_names(rows: list[Row], names: Collection[str]) -> int | None:
    """Return the position of the first row that holds all these names, if there are any."""
    wanted = {folded(tidy(name)) for name in names}
    for position, row in enumerate(rows if wanted else ()):
        if wanted <= {folded(text) for text in map(tidy, [*row, *map(unescaped, row)]) if text}:
            return position
    return None


def find_layout(
    rows: list[Row], options: ReadOptions, row_word: str
) -> tuple[int | None, int, list[str]]:
    """Return the positions of any header and of the first row of data, and notes on them.

    A row that holds all the names that a model expects is the header.
    """
    rows = rows[: max(_LEAST_ROWS, _MOST_CELLS // max([1, *map(len, rows)]))]
    header, start = _guess_layout(rows, options.header)
    # A model of a file with no header expects none.
    expects_none = options.known and all(re.fullmatch(r"column_\d+", n) for n in options.known)
    named = None if options.header is False else row_that_names(rows, options.known)
    if named is None and header is options.header is None and not expects_none:
        named = start if _names_a_series(rows[start], rows[start + 1 :]) else None
    if named is not None and named != header:
        header = named
        start = named + 1
    if options.transpose and header is not None:  # words below it say something of each series
        start = header + 1
    notes = []
    n_skipped = sum(map(filled, rows[:start])) - (header is not None)
    if n_skipped:
        skipped = counted(n_skipped, row_word)
        notes.append(f"Skipped {skipped} of titles, notes or units above the data.")
    if header is None:
        notes.append(f"Took the first {row_word} as data. If it names the columns, pass --header.")
    return header, start, notes


def _guess_layout(rows: list[Row], has_header: bool | None) -> tuple[int | None, int]:
    occupied = [_SurveyedRow(position, row) for position, row in enumerate(rows) if filled(row)]
    if not occupied:
        raise TableError(NO_ROWS)
    body = occupied[len(occupied) // 2 :]  # far enough down to be data
    numeric, usual_width = _numeric_columns(body)
    data = (row for row in occupied if _is_data(row, numeric, usual_width))
    first = next(data, body[0]) if numeric else occupied[0]
    above = occupied[: occupied.index(first)]
    # A header has a word over most columns of numbers.
    candidates = [row for row in above if 2 * len(row.words & numeric) > len(numeric)]
    if has_header is False:
        return None, [*candidates, first][0].position
    if candidates:
        best = _best_header(candidates, rows, len(rows[body[0].position]))
        below = (row for row in above if row.position > best and not _is_units(row, numeric))
        return best, next(below, first).position
    if has_header or not numeric or _names_are_numbers(first, body):
        return first.position, first.position + 1
    return None, first.position


def _kind_of(text: str) -> int:
    if is_number(text):
        return _NUMBER
    if not tidy(text):
        return _BLANK
    return _GAP if is_missing(tidy(text)) else _WORD


def _numeric_columns(body: list[_SurveyedRow]) -> tuple[set[int], int]:
    """Find the columns that are mostly numbers, and how many cells the usual row fills."""
    columns = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    shapes = shapes_of(chain.from_iterable(columns))
    kinds = np.fromiter(map(cache(_kind_of), shapes), np.int8).reshape(len(columns), -1)
    is_numeric = np.sum(kinds == _NUMBER, axis=1) >= np.sum(kinds == _WORD, axis=1).clip(1)
    widths = np.sort(np.sum(kinds != _BLANK, axis=0))
    return set(np.flatnonzero(is_numeric).tolist()), widths[len(body) // 2]


def _is_data(row: _SurveyedRow, numeric: set[int], usual_width: int) -> bool:
    has_numbers = len(row.numbers & numeric) >= max(1, len(row.words & numeric))
    # A line such as "Year, 2024" above the header is too narrow to be data.
    return has_numbers and 2 * len(row.texts) > usual_width


def _best_header(candidates: list[_SurveyedRow], rows: list[Row], width: int) -> int:
    """Return the position of the candidate that fits the width and has the most distinct words."""
    # A title is set off by a blank row. Group names above and units below repeat or leave gaps.
    blanks = (position for position in range(candidates[-1].position) if not filled(rows[position]))
    last_blank = max(blanks, default=-1)
    return max(
        (row for row in candidates if row.position > last_blank),
        key=lambda row: (max(row.texts) < width, len({row.texts[c] for c in row.words})),
    ).position


def _is_units(row: _SurveyedRow, numeric: set[int]) -> bool:
    """Tell whether a row below the header gives units, and is not data that lacks its numbers."""
    return not row.numbers and (bool(row.words & numeric) or set(row.texts.values()) == {"-"})


def _names_are_numbers(first: _SurveyedRow, body: list[_SurveyedRow]) -> bool:
    """Tell whether the first row alone counts up, as "0, 1, 2" and "name, 2019, 2020" do."""

    def counts_up(row: _SurveyedRow) -> bool:
        texts = [row.texts[column].removesuffix(".0") for column in sorted(row.numbers)]
        if len(texts) < 2 or not all(text.isdecimal() for text in texts):
            return False
        start = int(texts[0])
        is_run = [int(text) for text in texts] == list(range(start, start + len(texts)))
        return is_run and (start == 0 or 1900 <= start <= 2100)

    if not counts_up(first):
        return False
    others = [row for row in body if row is not first]
    has_fractions = any(not row.texts[c].isdecimal() for row in others for c in row.numbers)
    is_unlike_data = has_fractions or len(first.texts) > 3
    return is_unlike_data and not any(map(counts_up, others))


def _names_a_series(first: Row, others: list[Row]) -> bool:
    """Tell whether the first row alone has evenly spaced numbers, in any order."""

    def is_even(row: Row) -> bool:
        found = (parse_number(tidy(cell), ".") for cell in row)
        steps = np.diff(np.sort([number for number in found if number is not None]))
        return len(steps) >= _LEAST_SERIES_STEPS and steps.max() < MOST_STEP_RATIO * steps.min()

    return len(others) > 1 and is_even(first) and not any(map(is_even, others[:20]))
