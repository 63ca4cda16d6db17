"""The commands search and demo."""

import contextlib
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..explain.description import Description
from ..explain.profiles.facts import facts_of
from ..model.file import load_model, save_model
from ..model.model import with_names
from ..output.messages import warn
from ..output.text import counted
from ..points.sampling import DEFAULT_MAX_ROWS
from ..result.result import Result
from ..search import engine, levels
from ..search.reproducibility import reproducibility
from ..search.run import SearchRun
from ..search.steering import as_chosen, at_k, at_row, edited
from ..study.creation import StudySource
from ..study.format import PLANNED
from ..study.hints import Hints
from ..study.options import Callback, SearchOptions
from ..study.storage import storage_file
from ..tables.reading.writer import check_table_path
from ..tables.recipe.distances import labelled_rows, squared
from ..tables.recipe.options import TableOptions
from ..tables.roles.column import Reason
from ..tables.roles.unused import Ignored
from ..tables.table import Table
from . import files
from .hints import asked, check_terminal, given_hints
from .terminal import print_search

_INTERRUPTED = 130
_OUTPUTS = ("labels", "save", "profile", "report", "plot")


def demo(arguments: Namespace) -> int:
    from sklearn.datasets import load_wine

    files.check_paths(arguments)
    wine, source = load_wine(as_frame=True).data, StudySource(SearchOptions())
    run = SearchRun.open(wine, TableOptions(scale="standard"), source, Hints.of)
    about = run.finish(engine.search(run))
    reason = "the columns are in different units"
    account = replace(about.account, scale_reason=reason, source="the wine data")
    return _show(run, replace(about, account=account), arguments)


def search(arguments: Namespace) -> int:
    files.check_paths(arguments, storage_file(arguments.storage))
    check_terminal(arguments)
    like = load_model(arguments.like) if arguments.like else None
    given = vars(arguments)
    same = [name for name in given if name in SearchOptions.__dataclass_fields__]
    renamed = {"n_trials": given["trials"], "n_jobs": given["jobs"], "random_state": given["seed"]}
    options = SearchOptions(**{name: given[name] for name in same}, **renamed)
    source = StudySource(options, arguments.storage, arguments.study_name)
    table = files.read(arguments, arguments.metric)
    known = arguments.known and table.find(arguments.known)
    table_options = files.table_options(
        arguments,
        roles={known: Ignored(known, Reason.KNOWN_KINDS)} if known else {},
        max_rows=DEFAULT_MAX_ROWS if arguments.sample is None else arguments.sample or None,
    )
    X = table.without("totals", table.totals).check_rows()
    X, table_options = squared(X, replace(table_options, numbers_by_file=True))
    table = labelled_rows(table, X)
    with _progress_bar() as options.callbacks, files.noting_warnings() as said:
        hints_of = partial(given_hints, arguments, table)
        run = SearchRun.open(X, replace(table_options, numbers_by_file=True), source, hints_of)
        result = engine.search(run, like)
        clustered, about = run.own.table or table, run.finish(result)
    account = about.account
    doubts = list(dict.fromkeys(account.doubts + said))
    about = replace(about, account=replace(account, doubts=doubts))
    if arguments.ask and not result.was_interrupted:
        about = replace(about, result=asked(run, about, arguments.ask, clustered))
    return _show(run, about, arguments, table)


def _show(
    run: SearchRun, about: Description, arguments: Namespace, table: Table | None = None
) -> int:
    result = _as_asked(run, about.result, arguments)
    about = replace(about, result=result)
    about = about.renamed(dict(arguments.name)) if arguments.name else about
    for failure in result.failures:
        warn(failure)
    facts, was_interrupted = facts_of(about), result.was_interrupted
    for output in _OUTPUTS if was_interrupted else ():
        if (path := vars(arguments).get(output)) and path.exists():
            setattr(arguments, output, None)
            warn(f"Kept {path} as it was, since the search was cut short.")
    if arguments.stability and not was_interrupted:
        try:
            facts["stability"] = reproducibility(run, result).facts()
        except KeyboardInterrupt:
            was_interrupted = True
            warn("--stability was cut short, and is left out.")
    if table is not None and arguments.labels:
        labels = result.labels_of_lines(result.choice.number)
        clusters = pd.DataFrame({"cluster": labels}, result.partitions.row_map.line_numbers)
        if about.given_names(result.choice.number):
            clusters = with_names(clusters, {c["cluster"]: c["name"] for c in facts["profiles"]})
        files.write(arguments.labels, table, clusters, about.recipe.measured)
    _write_files(run, about, arguments, table)
    print(files.as_json(facts)) if arguments.json else print_search(facts, arguments.verbose)
    return _INTERRUPTED if was_interrupted else 0


def _as_asked(run: SearchRun, result: Result, arguments: Namespace) -> Result:
    """Pick and edit as the options say. They replace any edit that a stored study resumed with."""
    if arguments.pick or arguments.edits:
        result = at_row(run, result, result.found.number)
    if pick := arguments.pick:
        result = at_row(run, result, pick) if isinstance(pick, str) else _picked(run, result, *pick)
    for edit in arguments.edits:
        result = edited(
            run, result, levels.merged if isinstance(edit, list) else levels.split, edit
        )
    return result


def _picked(run: SearchRun, result: Result, kind: str, pick: int) -> Result:
    if kind == "k":
        return at_k(run, result, pick)
    if kind == "trial":
        if not result.can_label(pick):
            raise ValueError(
                f"Trial {pick} is no usable partition of this search. Take its number from the "
                "report or --verbose, of a search with the same options."
            )
        return at_row(run, result, pick)
    if pick > len(result.offered):
        raise ValueError(
            f"--pick {pick} is beyond the {counted(len(result.offered), 'partition')} listed. Run "
            "the search without it to see them."
        )
    return at_row(run, result, result.offered[pick - 1])


def _write_files(
    run: SearchRun, about: Description, arguments: Namespace, table: Table | None
) -> None:
    if arguments.save:
        files.announce(save_model(about.model(), arguments.save))
    if arguments.profile and arguments.profile.suffix.lower() == ".xlsx":
        from ..explain.report.workbook import write_workbook

        with files.written(arguments.profile) as draft:
            write_workbook(about, draft)
    elif arguments.profile:
        frame = about.profile.as_frame().reset_index()
        frame = frame.drop(columns="typical_names", errors="ignore")
        frame["typical_rows"] = [", ".join(map(str, rows)) for rows in frame["typical_rows"]]
        check_table_path(arguments.profile, profile := Table.of(frame))
        files.write(arguments.profile, profile, pd.DataFrame())
    if arguments.report:
        from ..explain.report.page import write_report
        from .again import search_again

        others, again = partial(as_chosen, run, about.result), search_again(arguments, about, table)
        files.announce(write_report(about, arguments.report, others, again, not arguments.no_rows))
    if arguments.plot:
        from ..explain.plots.of_result import draw_result
        from ..explain.plots.style import detached_axes

        with files.written(arguments.plot) as draft:
            figure: Any = draw_result(about, "decision_space", detached_axes()).figure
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
