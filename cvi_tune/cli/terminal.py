"""Tables on standard output, and a progress bar on standard error."""

import contextlib
import shutil
import sys
import textwrap
from collections.abc import Iterator

from optuna import Study
from optuna.trial import FrozenTrial
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from ..study.record import PLANNED
from ..study.runner import Callback
from ..text import counted, printable
from .summary import Facts


@contextlib.contextmanager
def progress_bar() -> Iterator[Callback]:
    """A study callback that moves a bar, which shows only on a terminal."""
    with Progress(
        *Progress.get_default_columns()[:2],
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as progress:
        task = progress.add_task("Searching", total=None)

        def advance(study: Study, trial: FrozenTrial) -> None:
            total = progress.tasks[0].total
            if total is None or trial.number >= total:  # the range of k may have been widened
                total = study.user_attrs[PLANNED]
            progress.update(task, total=total, completed=min(total, trial.number + 1))

        yield advance


def print_search(facts: Facts) -> None:
    print(printable(facts["summary"]))
    print(_scores_line(facts))
    if facts["noise_rows"]:
        print(f"{counted(facts['noise_rows'], 'row')} in no cluster (noise)")
    for title, key in (("Alternatives", "alternatives"), ("Pareto front", "front")):
        if facts[key]:
            print(f"\n{title}")
            _print_rows(facts[key])
    _print_account(facts)
    if stability := facts.get("stability"):
        print(f"\nStability over {len(stability['ks'])} resamples")
        print(f"  The same k won in {stability['same_k']:.0%} of them.")
        print(f"  Mean Jaccard {stability['mean_jaccard']:.2f}, where 1 is a perfect return.")
        _print_rows([{"cluster": c, "jaccard": j} for c, j in enumerate(stability["jaccard"])])


def print_score(facts: Facts) -> None:
    print(f"{facts['n_clusters']} clusters", _scores_line(facts), "", sep="\n")
    _print_rows(facts["clusters"])
    _print_account(facts)


def _print_account(facts: Facts) -> None:
    print("\nThe table")
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    for line in map(printable, facts["table"]):
        print(textwrap.fill(line, width, initial_indent="  ", subsequent_indent="    "))


def _scores_line(facts: Facts) -> str:
    return (
        f"Compactness {facts['compactness']:.4f}, separability {facts['separability']:.4f}, "
        f"T {facts['t']:.4f} ({facts['geometry']} geometry; a lower T is better)"
    )


def _print_rows(rows: list[Facts]) -> None:
    table = Table(box=None, padding=(0, 0, 0, 2), pad_edge=True)
    for name, value in rows[0].items():
        table.add_column(name, justify="left" if isinstance(value, str) else "right")
    for row in rows:
        cells = (f"{v:.4f}" if isinstance(v, float) else printable(v) for v in row.values())
        table.add_row(*map(Text, cells))
    Console(highlight=False).print(table)
