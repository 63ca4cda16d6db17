"""What each command does."""

import json
import math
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
from .terminal import print_rows, progress_bar


def demo(arguments: Namespace) -> int:
    return _run(ClusterSearch(scale="standard"), load_wine(as_frame=True).data, arguments)


def search(arguments: Namespace) -> int:
    searcher = ClusterSearch(
        arguments.algorithms,
        k=arguments.k,
        geometry=arguments.geometry,
        n_trials=arguments.trials,
        timeout=arguments.timeout,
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
    facts = {name: getattr(scores, name) for name in ("n_clusters", *_SCORES)}
    if arguments.json:
        _print_json(facts | {"n_rows": len(X), "columns": list(X.columns)})
    else:
        print_rows([facts])
    return 0


_SCORES = ("compactness", "separability", "t")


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
    choice = searcher._choice
    front = choice.distinct_front[["algorithm", "k", *_SCORES]].to_dict("records")
    if arguments.plot:
        figure = Figure(FIGURE_SIZE, layout="constrained")
        searcher.plot(figure.add_subplot())
        figure.savefig(arguments.plot, dpi=130)
        print(f"Wrote {arguments.plot}", file=sys.stderr)
    if arguments.json:
        facts = {name: choice.row[name] for name in ("algorithm", *_SCORES)}
        table = {"n_rows": len(X), "columns": list(X.columns)}
        _print_json({"n_clusters": searcher.n_clusters_, **facts, **table, "front": front})
    else:
        print(choice.headline())
        print_rows(front)
    return 0


def _print_json(facts: dict[str, Any]) -> None:
    print(json.dumps(_finite(facts), allow_nan=False))


def _finite(value: Any) -> Any:
    """JSON has no infinity, so it becomes null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
