"""What each command does."""

import sys
from argparse import Namespace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from sklearn.datasets import load_wine

from .. import objectives
from ..plots.style import FIGURE_SIZE
from ..search import ClusterSearch
from ..table import read_table
from .summary import as_json, score_facts, search_facts
from .terminal import print_score, print_search, progress_bar


def demo(arguments: Namespace) -> int:
    return _run(ClusterSearch(scale="standard"), load_wine(as_frame=True).data, arguments)


def search(arguments: Namespace) -> int:
    searcher = ClusterSearch(
        arguments.algorithms,
        k=arguments.k,
        geometry=arguments.geometry,
        n_trials=arguments.trials,
        timeout=arguments.timeout,
        max_rows=arguments.sample or None,
        n_jobs=arguments.jobs,
        storage=arguments.storage,
        study_name=arguments.study_name,
        random_state=arguments.seed,
    )
    return _run(searcher, _measurements(read_table(arguments.file), arguments), arguments)


def score(arguments: Namespace) -> int:
    table = read_table(arguments.file)
    _check_names([arguments.label_column], table)
    labels = table.pop(arguments.label_column)
    X = _measurements(table, arguments)
    scores = objectives.score(X, labels, geometry=arguments.geometry)
    facts = score_facts(scores, arguments.geometry) | _table_facts(X)
    print(as_json(facts)) if arguments.json else print_score(facts)
    return 0


def _table_facts(X: pd.DataFrame) -> dict[str, Any]:
    return {"n_rows": len(X), "columns": list(X.columns)}


def _check_names(names: list[str], table: pd.DataFrame) -> None:
    for name in names:
        if name not in table:
            raise ValueError(f"There is no column {name!r}. The file has {', '.join(table)}.")


def _measurements(table: pd.DataFrame, arguments: Namespace) -> pd.DataFrame:
    _check_names(arguments.columns or [], table)
    return table[arguments.columns] if arguments.columns else table.select_dtypes("number")


def _run(searcher: ClusterSearch, X: pd.DataFrame, arguments: Namespace) -> int:
    with progress_bar() as advance:
        searcher.set_params(callbacks=[advance]).fit(X)
    stability = searcher.stability() if getattr(arguments, "stability", False) else None
    if arguments.plot:
        figure = Figure(FIGURE_SIZE, layout="constrained")
        searcher.plot(figure.add_subplot())
        figure.savefig(arguments.plot, dpi=130)
        print(f"Wrote {arguments.plot}", file=sys.stderr)
    facts = search_facts(searcher, stability) | _table_facts(X)
    print(as_json(facts)) if arguments.json else print_search(facts)
    return 0
