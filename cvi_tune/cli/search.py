"""The commands search and demo."""

import contextlib
import shlex
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from ..output.text import counted, printable
from ..recipe.account import Account
from ..recipe.measurements import Measurements, check_rows, measurements
from ..result.facts import facts_of
from ..result.result import Result
from ..search import ClusterSearch
from ..study.format import PLANNED
from ..study.running.creation import stored_record
from ..study.running.runner import Callback
from ..study.running.storage import storage_file
from ..table.table import Table
from ..table.writer import check_table_path
from . import files
from .preparation import prepare
from .terminal import print_search

_INTERRUPTED = 130


def demo(arguments: Namespace) -> int:
    from sklearn.datasets import load_wine

    files.check_paths(arguments)
    wine = load_wine(as_frame=True).data
    used = Measurements(wine, "standard", "the columns are in different units", {}, {}, [], "row")
    return _run(ClusterSearch(scale=used.scale), wine, used.whole_account, None, arguments)


def search(arguments: Namespace) -> int:
    files.check_paths(arguments, storage_file(arguments.storage))
    table = files.read(arguments)
    searcher = ClusterSearch(
        arguments.algorithms,
        k=arguments.k,
        geometry=arguments.geometry,
        metric=arguments.metric,
        min_cluster_size=arguments.min_cluster_size,
        exhaustive=arguments.exhaustive,
        n_trials=arguments.trials,
        timeout=arguments.timeout,
        n_jobs=arguments.jobs,
        storage=arguments.storage,
        study_name=arguments.study_name,
        random_state=arguments.seed,
    )
    if arguments.sample is not None:
        searcher.set_params(max_rows=arguments.sample or None)
    record = stored_record(arguments.storage, arguments.study_name)
    if record and record.get("recipe") is None:
        used = _as_measured(table, arguments)
        searcher.set_params(scale=used.scale)
        return _run(searcher, used.X, used.whole_account, table, arguments)
    rows, roles = prepare(table, arguments)
    return _run(
        searcher.set_params(scale=arguments.scale, roles=roles), rows, None, table, arguments
    )


def _as_measured(table: Table, arguments: Namespace) -> Measurements:
    """The preparation of a stored study that has no recipe."""
    if arguments.role or arguments.weight or arguments.missing == "keep":
        raise ValueError(
            "The stored study was made on the complete rows of the measurements alone, so it "
            "cannot take --role, --weight or --missing keep. Use a new --study-name."
        )
    check_rows(table)
    options = {name: getattr(arguments, name) for name in ("columns", "ignore", "scale", "metric")}
    used = measurements(table, missing=arguments.missing or "drop", keeps_index=True, **options)
    note = "Prepared as the stored study was. To use the whole table, give a new --study-name."
    return replace(used, notes=[*used.notes, note])


def _run(
    searcher: ClusterSearch,
    X: Any,
    account: Account | None,
    table: Table | None,
    arguments: Namespace,
) -> int:
    with _progress_bar() as callbacks, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", "Column .* holds")  # the scaling is stated with the table
        searcher.set_params(callbacks=callbacks).fit(X)
    result = searcher.choose(_picked(searcher._result, arguments.pick))._result
    account, said = account or result.account, list(dict.fromkeys(str(w.message) for w in caught))
    account = replace(account, notes=account.notes + said)
    result = replace(result, account=account, repeat=_repeating_command(arguments.words))
    for failure in result.choice.failures:
        warnings.warn(failure, UserWarning, stacklevel=1)
    was_interrupted = result.choice.was_interrupted
    facts = facts_of(result)
    if arguments.stability and not was_interrupted:
        facts["stability"] = searcher.stability().facts()
    if table is not None and arguments.labels:
        lines = X.data.index if isinstance(X, Table) else X.index
        files.write(arguments.labels, table, pd.DataFrame({"cluster": result.labels}, lines))
    _write_files(result, arguments)
    print(files.as_json(facts)) if arguments.json else print_search(facts)
    return _INTERRUPTED if was_interrupted else 0


def _picked(result: Result, pick: int) -> int:
    if pick > len(result.offered):
        raise ValueError(
            f"--pick {pick} is beyond the {counted(len(result.offered), 'partition')} listed. Run "
            "the search without it to see them."
        )
    return result.offered[pick - 1]


def _write_files(result: Result, arguments: Namespace) -> None:
    if arguments.save:
        from ..model.file import save_model

        files.announce(save_model(result.model, arguments.save))
    if arguments.profile:
        frame = result.profile.as_frame().reset_index()
        frame["typical_rows"] = [", ".join(map(str, rows)) for rows in frame["typical_rows"]]
        check_table_path(arguments.profile, profile := Table.of(frame))
        as_written = replace(profile, kinds=dict.fromkeys(profile.kinds, "text"))
        files.write(arguments.profile, as_written, pd.DataFrame())
    if arguments.report:
        from ..report.page import write_report

        files.announce(write_report(result, arguments.report))
    if arguments.plot:
        from ..plots.of_result import draw_result
        from ..plots.style import detached_axes

        with files.written(arguments.plot) as draft:
            figure: Any = draw_result(result, "decision_space", detached_axes()).figure
            figure.savefig(draft, dpi=130)


@contextlib.contextmanager
def _progress_bar() -> Iterator[list[Callback]]:
    """A study callback that moves a bar, on a terminal only."""
    if not sys.stderr.isatty():
        yield []
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns()[:2], MofNCompleteColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("Searching", total=None)

        def advance(study: Any, trial: Any) -> None:
            total = progress.tasks[0].total
            if total is None or trial.number >= total:  # more trials may have been planned
                total = study.user_attrs[PLANNED]
            progress.update(task, total=total, completed=min(total, trial.number + 1))

        yield [advance]


def _repeating_command(words: list[str]) -> str:
    """The command as typed, less the storage, whose URL may hold a password."""
    kept = [
        word
        for before, word in zip(["", *words], words, strict=False)
        if "--storage" not in (before, word.partition("=")[0])
    ]
    return printable(shlex.join(["cvi-tune", *kept]))
