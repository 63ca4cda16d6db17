"""Tables on standard output, and a progress bar on standard error."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from optuna import Study
from optuna.trial import FrozenTrial
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from ..study.record import PLANNED
from ..study.runner import Callback
from ..text import printable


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
            total = progress.tasks[0].total or study.user_attrs[PLANNED]
            progress.update(task, total=total, completed=min(total, trial.number + 1))

        yield advance


def print_rows(rows: list[dict[str, Any]]) -> None:
    table = Table(box=None, padding=(0, 0, 0, 2), pad_edge=True)
    for name, value in rows[0].items():
        table.add_column(name, justify="left" if isinstance(value, str) else "right")
    for row in rows:
        cells = (f"{v:.4f}" if isinstance(v, float) else printable(v) for v in row.values())
        table.add_row(*map(Text, cells))
    Console(highlight=False).print(table)
