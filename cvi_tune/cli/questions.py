"""Asking in the terminal which rows belong together."""

import contextlib
import sys
from argparse import Namespace

import pandas as pd

from .. import ClusterSearch
from ..output.text import in_prose, shortened
from .terminal import print_rows

_ANSWERS = {"s": "together", "same": "together", "d": "apart", "different": "apart"}
_SKIPS = ("", "k", "skip")
_STOPS = ("q", "quit")
_LONGEST_CELL = 30


def check_terminal(arguments: Namespace) -> None:
    if arguments.ask and (arguments.file == "-" or not (sys.stdin and sys.stdin.isatty())):
        raise ValueError(
            "--ask needs a terminal to answer in. Run it in one, or give the answers with "
            "--together and --apart."
        )


def ask(search: ClusterSearch, table: object, count: int) -> bool:
    """Steer a search by up to ``count`` answers. Ctrl-C gives False, and keeps the answers."""
    skipped: list[tuple[int, int]] = []
    # Standard output holds only results.
    with contextlib.redirect_stdout(sys.stderr):
        try:
            for number in range(1, count + 1):
                pairs = search.questions(1, skip=skipped)
                if not pairs:
                    print("\nThe good partitions agree on all that is left to ask.")
                    break
                print(f"\nQuestion {number} of {count}: are these two of the same kind?")
                answer = _answer(search.compare(table, pairs[0]))
                if answer in _STOPS:
                    break
                if answer in _SKIPS:
                    skipped += pairs
                else:
                    search.steer(**{_ANSWERS[answer]: pairs})
        except KeyboardInterrupt:
            return False
        finally:
            print()
    return True


def _answer(rows: pd.DataFrame) -> str:
    """Show two rows side by side, and ask until the answer is one that is offered."""
    cells = rows.mask(pd.isna, "").reset_index(names="")
    if len(cells):
        print_rows(cells.map(shortened, limit=_LONGEST_CELL).to_dict("records"))
    else:  # a table of distances has no cells to show
        print(f"  {in_prose(rows.columns)}")
    while True:
        print("(s)ame, (d)ifferent, s(k)ip or (q)uit? ", end="", flush=True)
        answer = (sys.stdin.readline() or "quit").strip().lower()
        if answer in (*_ANSWERS, *_SKIPS, *_STOPS):
            return answer
