"""Finding the table among titles, notes and units, from the first rows of a file or sheet."""

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ...output.text import counted
from .escaping import unescaped
from .grid import NO_ROWS, TableError
from .numbers import is_missing, is_number, parse_number, tidy

Row = list[Any]
_LEAST_SERIES_STEPS, _MOST_STEP_RATIO = 7, 1.5
_MOST_CELLS, _LEAST_ROWS = 400_000, 20  # that are looked at


class Layout(NamedTuple):
    """The position of the header, if there is one, and of the first row of data."""

    header: int | None
    start: int


class _SurveyedRow(NamedTuple):
    """A row's filled cells by column, and which of the columns hold numbers and which words."""

    position: int
    texts: dict[int, str]
    numbers: set[int]
    words: set[int]


def filled(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row) if cell is not None and tidy(cell)]


def row_that_names(rows: list[Row], names: Collection[str]) -> int | None:
    wanted = {tidy(name).casefold() for name in names}
    both = ((*row, *map(unescaped, row)) for row in rows)
    spelled = ({" ".join(tidy(cell).split()).casefold() for cell in row} for row in both)
    return next((p for p, cells in enumerate(spelled) if wanted <= cells), None) if wanted else None


def find_layout(
    rows: list[Row], header: bool | None, names: Collection[str] = (), finds_series: bool = True
) -> Layout:
    """Find the header and the data. A row that holds all the expected ``names`` is the header."""
    rows = rows[: max(_LEAST_ROWS, _MOST_CELLS // max([1, *map(len, rows)]))]
    layout = _guess_layout(rows, header)
    if finds_series and header is None and layout.header is None:
        is_header = _names_a_series(rows[layout.start], rows[layout.start + 1 :])
        layout = Layout(layout.start, layout.start + 1) if is_header else layout
    named = None if header is False else row_that_names(rows, names)
    return layout if named is None or named == layout.header else Layout(named, named + 1)


def layout_notes(rows: list[Row], layout: Layout, word: str) -> list[str]:
    notes = []
    above = sum(bool(filled(row)) for row in rows[: layout.start])
    if skipped := above - (layout.header is not None):
        notes.append(f"Skipped {counted(skipped, word)} of titles, notes or units above the data.")
    if layout.header is None:
        notes.append(f"Took the first {word} as data. If it names the columns, pass --header.")
    return notes


def _guess_layout(rows: list[Row], header: bool | None) -> Layout:
    surveyed = (_survey(position, row) for position, row in enumerate(rows))
    occupied = [row for row in surveyed if row.texts]
    if not occupied:
        raise TableError(NO_ROWS)
    body = occupied[len(occupied) // 2 :]  # far enough down to be data
    numeric = _numeric_columns(body)
    first = _first_data_row(occupied, body, numeric) if numeric else occupied[0]
    above = occupied[: occupied.index(first)]
    candidates = _header_candidates(above, numeric)
    if header is False:
        return Layout(None, (candidates[0] if candidates else first).position)
    if candidates:
        best = _best_header(candidates, rows, len(rows[body[0].position]))
        below = (row for row in above if row.position > best and not _is_units(row, numeric))
        return Layout(best, next(below, first).position)
    if header or not numeric or _names_are_numbers(first, body):
        return Layout(first.position, first.position + 1)
    return Layout(None, first.position)


def _survey(position: int, row: Row) -> _SurveyedRow:
    texts = {c: text for c, cell in enumerate(row) if cell is not None and (text := tidy(cell))}
    numbers = {column for column, text in texts.items() if is_number(text)}
    words = {column for column in texts.keys() - numbers if not is_missing(texts[column])}
    return _SurveyedRow(position, texts, numbers, words)


def _numeric_columns(body: list[_SurveyedRow]) -> set[int]:
    n_numbers = Counter(column for row in body for column in row.numbers)
    n_words = Counter(column for row in body for column in row.words)
    return {column for column, count in n_numbers.items() if count >= n_words[column]}


def _first_data_row(
    occupied: list[_SurveyedRow], body: list[_SurveyedRow], numeric: set[int]
) -> _SurveyedRow:
    usual_width = sorted(len(row.texts) for row in body)[len(body) // 2]
    for row in occupied:
        has_numbers = len(row.numbers & numeric) >= max(1, len(row.words & numeric))
        # A line such as "Year, 2024" above the header is too narrow to be data.
        if has_numbers and 2 * len(row.texts) > usual_width:
            return row
    return body[0]


def _header_candidates(above: list[_SurveyedRow], numeric: set[int]) -> list[_SurveyedRow]:
    """The rows above the data that have a word over most columns of numbers."""
    return [row for row in above if 2 * len(row.words & numeric) > len(numeric)]


def _best_header(candidates: list[_SurveyedRow], rows: list[Row], width: int) -> int:
    """The position of the candidate that fits the width and has the most distinct words."""
    # A title is set off by a blank row. Group names above and units below repeat or leave gaps.
    blanks = (position for position in range(candidates[-1].position) if not filled(rows[position]))
    last_blank = max(blanks, default=-1)
    return max(
        (row for row in candidates if row.position > last_blank),
        key=lambda row: (max(row.texts) < width, len({row.texts[c] for c in row.words})),
    ).position


def _is_units(row: _SurveyedRow, numeric: set[int]) -> bool:
    """Whether a row below the header gives units, and is not data with every number missing."""
    return not row.numbers and (bool(row.words & numeric) or set(row.texts.values()) == {"-"})


def _names_are_numbers(first: _SurveyedRow, body: list[_SurveyedRow]) -> bool:
    """Whether the first row counts up, as in "0, 1, 2" or "name, 2019, 2020", and no other does."""

    def counts_up(row: _SurveyedRow) -> bool:
        texts = [row.texts[column].removesuffix(".0") for column in sorted(row.numbers)]
        if len(texts) < 2 or not all(text.isdecimal() for text in texts):
            return False
        start = int(texts[0])
        is_run = [int(text) for text in texts] == list(range(start, start + len(texts)))
        return is_run and (start == 0 or 1900 <= start <= 2100)

    others = [row for row in body if row is not first]
    has_fractions = any(not row.texts[c].isdecimal() for row in others for c in row.numbers)
    is_unlike_data = has_fractions or len(first.texts) > 3
    return counts_up(first) and is_unlike_data and not any(map(counts_up, others))


def _names_a_series(first: Row, others: list[Row]) -> bool:
    """Whether the first row alone has evenly spaced numbers, in any order."""

    def is_even(row: Row) -> bool:
        found = (parse_number(tidy(cell), ".") for cell in row)
        steps = np.diff(np.sort([number for number in found if number is not None]))
        return len(steps) >= _LEAST_SERIES_STEPS and steps.max() < _MOST_STEP_RATIO * steps.min()

    return len(others) > 1 and is_even(first) and not any(map(is_even, others[:20]))
