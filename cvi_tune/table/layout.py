"""Finding the table among titles, notes and units, from the first rows of a file or sheet."""

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from .numbers import is_missing, is_number, parse_number, tidy
from .size_limits import TableError

Row = list[Any]
_LEAST_SERIES = 7
_MOST_CELLS, _LEAST_ROWS = 400_000, 20  # that are looked at


class Layout(NamedTuple):
    """The position of the header, if there is one, and of the first row of data."""

    header: int | None
    start: int


def filled(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row) if cell is not None and tidy(cell)]


def row_that_names(rows: list[Row], names: Collection[str]) -> int | None:
    wanted = {tidy(name).casefold() for name in names}
    spelled = ({" ".join(tidy(cell).split()).casefold() for cell in row} for row in rows)
    return next((p for p, cells in enumerate(spelled) if wanted and wanted <= cells), None)


def find_layout(
    rows: list[Row], header: bool | None, names: Collection[str] = (), finds_series: bool = True
) -> Layout:
    """A few rows may say little of their layout, but ``names`` that are expected settle it."""
    rows = rows[: max(_LEAST_ROWS, _MOST_CELLS // max([1, *map(len, rows)]))]
    layout = _guess_layout(rows, header)
    if finds_series and header is None and layout.header is None:
        is_header = _names_a_series(rows[layout.start], rows[layout.start + 1 :])
        layout = Layout(layout.start, layout.start + 1) if is_header else layout
    named = None if header is False else row_that_names(rows, names)
    return layout if named in (None, layout.header) else Layout(named, (named or 0) + 1)


def _guess_layout(rows: list[Row], header: bool | None) -> Layout:
    numbers = [{c for c in filled(row) if is_number(row[c])} for row in rows]
    words = [
        {c for c in filled(row) if c not in numeric and not is_missing(tidy(row[c]))}
        for row, numeric in zip(rows, numbers, strict=True)
    ]
    occupied = [position for position, row in enumerate(rows) if filled(row)]
    if not occupied:
        raise TableError("The file has no rows of data. Export it again.")
    body = occupied[len(occupied) // 2 :]
    with_numbers = Counter(c for position in body for c in numbers[position])
    with_words = Counter(c for position in body for c in words[position])
    measured = {c for c, count in with_numbers.items() if count >= with_words[c]}
    if not measured:
        return (
            Layout(None, occupied[0]) if header is False else Layout(occupied[0], occupied[0] + 1)
        )
    width = sorted(len(filled(rows[position])) for position in body)[len(body) // 2]

    def is_data(position: int) -> bool:
        found = len(numbers[position] & measured)
        return found > 0 and found >= len(words[position] & measured)

    def could_be_header(position: int) -> bool:
        return 2 * len(words[position] & measured) > len(measured)

    # A line such as "Year, 2024" above the header is not the first row of data.
    wide = (p for p in occupied if is_data(p) and 2 * len(filled(rows[p])) > width)
    start = next(wide, body[0])
    above = [position for position in occupied if position < start]
    names = [position for position in above if could_be_header(position)]
    if header is False:
        return Layout(None, names[0] if names else start)
    if names:
        # A title is set off by a blank row. Group names above and units below repeat or leave gaps.
        last_blank = max((p for p in range(names[-1]) if p not in occupied), default=-1)
        best = max(
            (p for p in names if p > last_blank),
            key=lambda p: (
                filled(rows[p])[-1] < len(rows[body[0]]),
                len({tidy(rows[p][c]) for c in words[p]}),
            ),
        )
        below = [p for p in above if p > best and not _is_units(rows[p], measured)]
        return Layout(best, below[0] if below else start)
    if header or _names_are_numbers(rows, start, body):
        return Layout(start, start + 1)
    return Layout(None, start)


def _is_units(row: Row, measured: set[int]) -> bool:
    """Whether a row below the header gives units, and is not data with every number missing."""
    texts = {c: tidy(row[c]) for c in filled(row)}
    if any(map(is_number, texts.values())):
        return False
    has_words = any(not is_missing(text) for c, text in texts.items() if c in measured)
    return has_words or set(texts.values()) == {"-"}


def _names_are_numbers(rows: list[Row], start: int, body: list[int]) -> bool:
    """Whether the first row counts up, as in "0, 1, 2" or "name, 2019, 2020", and no other does."""

    def counts_up(row: Row) -> bool:
        texts = [tidy(row[c]).removesuffix(".0") for c in filled(row) if is_number(row[c])]
        if len(texts) < 2 or not all(text.isdecimal() for text in texts):
            return False
        first = int(texts[0])
        is_run = [int(text) for text in texts] == list(range(first, first + len(texts)))
        return is_run and (first == 0 or 1900 <= first <= 2100)

    others = [rows[position] for position in body if position != start]
    has_fractions = any(
        not tidy(cell).isdecimal() and is_number(cell) for r in others for cell in r
    )
    is_telling = has_fractions or len(filled(rows[start])) > 3
    return counts_up(rows[start]) and is_telling and not any(map(counts_up, others))


def _names_a_series(first: Row, others: list[Row]) -> bool:
    """Whether the first row alone has evenly spaced numbers, in any order."""

    def is_even(row: Row) -> bool:
        found = (parse_number(tidy(cell), ".") for cell in row)
        steps = np.diff(np.sort([number for number in found if number is not None]))
        return len(steps) >= _LEAST_SERIES and steps.max() < 1.5 * steps.min()

    return len(others) > 1 and is_even(first) and not any(map(is_even, others[:20]))
