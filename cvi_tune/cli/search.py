"""The commands search and demo."""

import contextlib
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

from .. import ClusterSearch, read_table
from ..output.files import whole_file
from ..output.messages import warn
from ..output.text import counted
from . import files
from .again import WINE_CODE, repeating_code, repeating_command
from .options import reading_arguments, search_arguments
from .questions import ask, check_terminal
from .terminal import print_search

_INTERRUPTED = 130


def demo(arguments: Namespace) -> int:
    from sklearn.datasets import load_wine

    files.check_paths(arguments)
    print("The wine data are in different units, so we ask for --scale standard.", file=sys.stderr)
    found = ClusterSearch(scale="standard").fit(load_wine(as_frame=True).data)
    return _show(found, arguments, None, found.interrupted_)


def search(arguments: Namespace) -> int:
    files.check_paths(arguments)
    check_terminal(arguments)
    table = read_table(arguments.file, **reading_arguments(arguments))
    if arguments.labels:
        table.check_writable(arguments.labels)
    with (
        _progress_bar() as callbacks,
        warnings.catch_warnings(action="always", category=UserWarning),
    ):
        found = ClusterSearch(
            storage=arguments.storage,
            study_name=arguments.study_name,
            callbacks=callbacks,
            **search_arguments(arguments),
        )
        found.fit(table, known=arguments.known, together=arguments.together, apart=arguments.apart)
    was_interrupted = found.interrupted_
    if arguments.ask and not was_interrupted:
        was_interrupted = not ask(found, table, arguments.ask)
    return _show(found, arguments, table, was_interrupted)


def _show(found: ClusterSearch, arguments: Namespace, table: Any, was_interrupted: bool) -> int:
    _pick_and_edit(found, arguments)
    facts = found.summary()
    for failure in facts["failures"]:
        warn(failure)
    for output in files.OUTPUTS:
        path = getattr(arguments, output)
        if was_interrupted and path and path.exists():
            setattr(arguments, output, None)
            warn(f"Kept {path} as it was, since the search was cut short.")
    if arguments.stability and not was_interrupted:
        try:
            facts["stability"] = found.stability().facts()
        except KeyboardInterrupt:
            was_interrupted = True
            warn("--stability was cut short, and is left out.")
    _write_files(found, arguments, table)
    if arguments.json:
        print(files.as_json(facts))
    else:
        names = found.profile().get("typical_names", ())  # which only a page or a terminal shows
        for cluster, typical in zip(facts["profiles"], names, strict=False):
            cluster["typical_names"] = typical if isinstance(typical, list) else []
        print_search(facts, found.picks() if arguments.verbose else None)
    return _INTERRUPTED if was_interrupted else 0


def _pick_and_edit(found: ClusterSearch, arguments: Namespace) -> None:
    """Apply --pick, --split, --merge and --name, in place of any edit that a study resumed with."""
    picks = found.picks()
    if arguments.pick or arguments.edits:
        position = arguments.pick if isinstance(arguments.pick, int) else 1
        if position > len(picks):
            raise ValueError(
                f"--pick {position} is beyond the {counted(len(picks), 'partition')} listed. "
                "Run the search without it to see them."
            )
        found.choose(picks[position - 1]["trial"])
    if isinstance(arguments.pick, dict):
        found.choose(**arguments.pick)
    for edit in arguments.edits:
        if isinstance(edit, list):
            found.merge(edit)
        else:
            found.split(edit)
    if arguments.name:
        found.rename(dict(arguments.name))


def _write_files(found: ClusterSearch, arguments: Namespace, table: Any) -> None:
    if arguments.labels:
        files.announce(found.save_labels(table, arguments.labels))
    if arguments.save:
        files.announce(found.save(arguments.save))
    if arguments.profile:
        files.announce(found.save_profile(arguments.profile))
    if arguments.report:
        page = found.report(
            arguments.report,
            source="the wine data" if table is None else None,
            rows=not arguments.no_rows,
            command=repeating_command(arguments, found.hints_),
            code=WINE_CODE if table is None else repeating_code(arguments, found.hints_),
        )
        files.announce(page)
    if arguments.plot:
        from ..explain.plots.style import detached_axes

        with whole_file(arguments.plot) as draft:
            figure: Any = found.plot(detached_axes()).figure
            figure.savefig(draft, dpi=130)
        files.announce(arguments.plot)


@contextlib.contextmanager
def _progress_bar() -> Iterator[list[Callable[..., None]]]:
    """A study's callbacks that move a bar, on a terminal only."""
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
                total = study.user_attrs["cvi_tune_planned_trials"]
            progress.update(task, total=total, completed=min(total, trial.number + 1))

        yield [advance]
