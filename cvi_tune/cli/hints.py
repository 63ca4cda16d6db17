"""Hints from the options, and from questions in the terminal."""

import contextlib
import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any

import pandas as pd

from ..explain.description import Description
from ..output.text import shortened
from ..points.rows import RowMap
from ..result.result import Result
from ..search.run import SearchRun
from ..search.steering import questions, steer
from ..study.hints import Hints, Pair
from ..tables.table import Table
from .terminal import print_rows

_MOST_COLUMNS = 20
_SAME, _DIFFERENT = ("s", "same"), ("d", "different")
_SKIPS, _STOPS = ("", "k", "skip"), ("q", "quit")


def check_terminal(arguments: Namespace) -> None:
    if arguments.ask and (arguments.file == "-" or not (sys.stdin and sys.stdin.isatty())):
        raise ValueError(
            "--ask needs a terminal to answer in. Run it in one, or give the answers with "
            "--together and --apart."
        )


def given_hints(arguments: Namespace, table: Table, row_map: RowMap) -> Hints:
    """The hints of the options, which name rows by the numbers that the outputs show."""
    lines = pd.Index(row_map.line_numbers)
    for line in (line for pair in (*arguments.together, *arguments.apart) for line in pair):
        if line not in lines:
            raise ValueError(
                f"A pair names {table.grid.row_word} {line}, which is no row that is clustered. "
                f"Those run from {lines[0]} to {lines[-1]}, as the outputs number them."
            )
    known = table.written(table.find(arguments.known)).loc[lines] if arguments.known else None
    together, apart = (
        list(map(lines.get_indexer, some)) for some in (arguments.together, arguments.apart)
    )
    hints = Hints.of(row_map, known, together, apart)
    if arguments.known and not hints.known:
        raise ValueError(f"Column {arguments.known!r} is empty. Fill in the kind of a few rows.")
    return hints


def asked(run: SearchRun, about: Description, count: int, table: Table) -> Result:
    """The result after up to ``count`` questions. However they end, the answers are kept."""
    skipped: list[Pair] = []
    # The first columns that were left out often name the row.
    left_out = (c.name for c in about.recipe.columns or () if c.is_left_out)
    unused = [name for name in left_out if name in about.excerpt.frame]
    telling = [driver["column"] for driver in about.profile.drivers if driver["clustered"]]
    texts = [c.name for c in about.recipe.used if c.is_wordy]
    names = [name for name in (*unused[:2], *texts, *telling) if name in table.kinds]
    names, result = names[:_MOST_COLUMNS], about.result
    try:
        for number in range(1, count + 1):
            if not (pairs := questions(run, result, 1, skipped)):
                print("\nThe good partitions agree on all that is left to ask.", file=sys.stderr)
                break
            lines = result.partitions.row_map.shown(list(pairs[0]))
            answer = _answer(f"Question {number} of {count}", table, names, lines)
            if answer in _STOPS:
                break
            if answer in _SKIPS:
                skipped += pairs
            else:
                more = Hints(together=pairs) if answer in _SAME else Hints(apart=pairs)
                result = steer(run, result, more)
    except KeyboardInterrupt:
        result = replace(result, was_interrupted=True)
    print(file=sys.stderr)
    return result


def _answer(title: str, table: Table, names: list[Any], lines: list[int]) -> str:
    """Ask about two rows, on standard error, since standard output holds only results."""
    titles = ["", *(f"{table.grid.row_word} {line}" for line in lines)]
    cells = (
        [name, *table.written(name).loc[lines].astype(object).mask(pd.isna, "")] for name in names
    )
    with contextlib.redirect_stdout(sys.stderr):
        print(f"\n{title}: are these two of the same kind?")
        print_rows(
            [{t: shortened(c, 30) for t, c in zip(titles, row, strict=True)} for row in cells]
        )
        while True:
            print("(s)ame, (d)ifferent, s(k)ip or (q)uit? ", end="", flush=True)
            answer = (sys.stdin.readline() or "quit").strip().lower()
            if answer in (*_SAME, *_DIFFERENT, *_SKIPS, *_STOPS):
                return answer
