"""What each command does."""

import shlex
import sys
import warnings
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pandas as pd
from sklearn.datasets import load_wine

from .. import objectives
from ..outputs import check_outputs, whole_file
from ..points.dataset import Dataset
from ..recipe.measurements import Measurements
from ..search import ClusterSearch
from ..study.storage import storage_file
from ..table.reader import read_table
from ..table.table import Table
from ..table.writer import check_labels_path, write_labels
from ..text import printable
from .preparation import Input, as_measured, prepare, resumes_without_recipe
from .summary import as_json, score_facts, search_facts
from .terminal import print_score, print_search, progress_bar

_READ_OPTIONS = ("sheet", "encoding", "delimiter", "decimal", "header")
_LIMIT_OPTIONS = ("max_rows", "max_columns", "max_megabytes")
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_INTERRUPTED = 130
# The search for neighbours grows faster than the rows.
_VALLEY_SCORE_ROWS = 50_000


def demo(arguments: Namespace) -> int:
    _check_outputs(arguments)
    wine = load_wine(as_frame=True).data
    used = Measurements(wine, "standard", "the columns are in different units", {}, {}, [], "row")
    return _run(ClusterSearch(scale=used.scale), Input.of(used), None, arguments)


def search(arguments: Namespace) -> int:
    _check_outputs(arguments)
    table = _read(arguments)
    if arguments.labels:
        check_labels_path(arguments.labels, table)
    given = (as_measured if resumes_without_recipe(arguments) else prepare)(table, arguments)
    searcher = ClusterSearch(
        arguments.algorithms,
        k=arguments.k,
        geometry=arguments.geometry,
        metric=arguments.metric,
        scale=given.scale,
        roles=given.roles,
        min_cluster_size=arguments.min_cluster_size,
        n_trials=arguments.trials,
        timeout=arguments.timeout,
        n_jobs=arguments.jobs,
        storage=arguments.storage,
        study_name=arguments.study_name,
        random_state=arguments.seed,
    )
    if arguments.sample is not None:
        searcher.set_params(max_rows=arguments.sample or None)
    return _run(searcher, given, table, arguments)


def score(arguments: Namespace) -> int:
    table = _read(arguments)
    name = table.find(arguments.label_column)
    labels = table.labels(name)
    given = prepare(table, arguments, labels)
    geometry = objectives.resolve_geometry(arguments.geometry)
    geometry.check_metric(arguments.metric)
    most = _VALLEY_SCORE_ROWS if geometry.name == "valley" else None
    dataset = Dataset(given.X, arguments.metric, given.scale, most, given.roles)
    used, points = given.account(dataset), dataset.points
    scores = geometry.bind(points)(points.searched_part(labels[used.X.index].to_numpy()))
    if dataset.max_rows:
        used = replace(used, notes=[*used.notes, f"Scored a sample of {points.n_rows:,} rows."])
    facts = score_facts(scores, arguments.geometry) | used.facts()
    print(as_json(facts)) if arguments.json else print_score(facts)
    return 0


def _check_outputs(arguments: Namespace) -> None:
    labels, file = getattr(arguments, "labels", None), getattr(arguments, "file", "-")
    if labels:
        check_labels_path(labels)
    if arguments.plot and arguments.plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise ValueError(f"Cannot draw {arguments.plot}. End it in {', '.join(_PLOT_SUFFIXES)}.")
    outputs = [
        storage_file(getattr(arguments, "storage", None)),
        labels,
        arguments.report,
        arguments.plot,
    ]
    # Standard input may be redirected from one of the outputs.
    check_outputs(list(filter(None, outputs)), [Path("/dev/stdin" if file == "-" else file)])


def _read(arguments: Namespace) -> Table:
    given = {name: getattr(arguments, name) for name in (*_READ_OPTIONS, *_LIMIT_OPTIONS)}
    return read_table(arguments.file, **{name: v for name, v in given.items() if v is not None})


def _run(searcher: ClusterSearch, given: Input, table: Table | None, arguments: Namespace) -> int:
    with progress_bar() as advance, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", "Column .* holds")  # the scaling is stated with the table
        searcher.set_params(callbacks=[advance]).fit(given.X)
    used = given.account(searcher._problem.dataset)
    used = replace(used, notes=[*used.notes, *dict.fromkeys(str(w.message) for w in caught)])
    was_interrupted = not searcher.complete_ and searcher.timeout is None
    stability = searcher.stability() if arguments.stability and not was_interrupted else None
    _write_files(searcher, used, table, arguments)
    facts = search_facts(searcher, stability) | used.facts()
    print(as_json(facts)) if arguments.json else print_search(facts)
    return _INTERRUPTED if was_interrupted else 0


def _write_files(
    searcher: ClusterSearch, used: Measurements, table: Table | None, arguments: Namespace
) -> None:
    if table is not None and arguments.labels:
        with whole_file(arguments.labels) as draft:
            write_labels(
                draft, arguments.labels.suffix, table, pd.Series(searcher.labels_, used.X.index)
            )
        _announce(arguments.labels)
    if arguments.report:
        from ..report.page import render

        page = render(searcher, used.account(), _repeating_command(arguments.words))
        with whole_file(arguments.report) as draft:
            draft.write_text(page, encoding="utf-8", errors="backslashreplace")
        _announce(arguments.report)
    if arguments.plot:
        from ..plots.style import detached_axes

        with whole_file(arguments.plot) as draft:
            searcher.plot(detached_axes()).figure.savefig(draft, dpi=130)  # type: ignore[union-attr]
        _announce(arguments.plot)


def _announce(path: Path) -> None:
    print(f"Wrote {printable(path)}", file=sys.stderr)


def _repeating_command(words: list[str]) -> str:
    """The command as typed, less the storage, whose URL may hold a password."""
    kept = [
        word
        for before, word in zip(["", *words], words, strict=False)
        if "--storage" not in (before, word.partition("=")[0])
    ]
    return printable(shlex.join(["cvi-tune", *kept]))
