"""What users call. A job prepares, and returns what is timed: a function, or Python's arguments."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import TestCase

import numpy as np
import optuna
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

import cvi_tune
from cvi_tune import ClusterSearch, load_model, objectives

from ..suites import LabelledSet
from .inputs import Generated

Work = Callable[[], object] | list[str]
TOP_K = 20
FITTED_ROWS = 20_000  # for a model that labels a larger table
N_CALLS = 100  # of one row each
N_TRIALS = 20
seeded_tpe = partial(optuna.samplers.TPESampler, seed=0)


def kmeans_of(trial: optuna.Trial) -> KMeans:
    return KMeans(trial.suggest_int("k", 2, TOP_K), random_state=0)


def study(table: Generated, algorithms: Any, sampler: Callable[[], Any]) -> Work:
    X = table.X

    def run() -> NDArray:
        objective = cvi_tune.Objective(X, algorithms)
        study = optuna.create_study(directions=objective.directions, sampler=sampler())
        study.optimize(objective, n_trials=N_TRIALS)
        return objective.labels(cvi_tune.select(study))

    return run


def cvi_score(table: Generated) -> Work:
    order = np.random.default_rng().permutation(table.n_rows)  # or a repeat would be remembered
    return partial(cvi_tune.cvi_score, table.X[order], table.groups[order])


def paper_score(table: Generated) -> Work:
    return partial(objectives.score, table.X, table.groups, geometry="paper")


def valley_score(table: Generated) -> Work:
    return partial(objectives.ValleyGeometry().prepare(table.X), table.groups)


def search(table: Generated | LabelledSet, **options: Any) -> Work:
    return partial(ClusterSearch(**options).fit, table.X)


def real_search(case: LabelledSet) -> Work:
    return search(case, **case.options)


def file_search(table: Generated) -> Work:
    path = table.file()
    return lambda: ClusterSearch().fit(cvi_tune.read_table(path))


def search_on_cores(table: Generated, n_cores: int) -> Work:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:n_cores])
    threadpool_limits(n_cores)
    return search(table)


def pipeline(table: Generated) -> Work:
    return partial(make_pipeline(StandardScaler(), ClusterSearch()).fit, table.X)


def shortlist(table: Generated) -> Work:
    found = ClusterSearch().fit(table.X)
    return lambda: found.shortlist_


def listed_search(table: Generated | LabelledSet) -> Work:
    X = table.X
    return lambda: ClusterSearch().fit(X).shortlist_


def _listed(table: Generated | LabelledSet) -> ClusterSearch:
    """Return a search that has done all that ``listed_search`` times."""
    found = ClusterSearch().fit(table.X)
    assert len(found.shortlist_)
    return found


def steer(table: Generated) -> Work:
    known = np.where(np.arange(table.n_rows) < 20, table.groups, -1)
    return partial(_listed(table).steer, known=known)


def like(table: Generated) -> Work:
    return search(table, like=ClusterSearch().fit(table.X[::2]).save("earlier.cvi"))


def method(table: Generated | LabelledSet, name: str, **arguments: Any) -> Work:
    return partial(getattr(_listed(table), name), **arguments)


def explain(table: Generated) -> Work:
    return partial(_listed(table).explain, table.X)


def plots(table: Generated) -> Work:
    found = _listed(table)
    kinds = ("decision_space", "t", "levels", "clusters", "heatmap")
    return lambda: [found.plot(kind=kind).figure.savefig("plot.png") for kind in kinds]


def save_and_load(table: Generated) -> Work:
    found = _listed(table)
    return lambda: load_model(found.save("saved.cvi"))


def _model_file(table: Generated) -> Path:
    path = Path(f"{table.name}.cvi")
    if not path.exists():
        ClusterSearch().fit(table.X[:FITTED_ROWS]).save(path)
    return path


def predict_rows(table: Generated) -> Work:
    model = load_model(_model_file(table))
    rows = table.X[:N_CALLS].to_dict("records")
    return lambda: [model.predict(row) for row in rows]


def drift(table: Generated) -> Work:
    return partial(load_model(_model_file(table)).drift, table.X)


def read_table(table: Generated) -> Work:
    return partial(cvi_tune.read_table, table.file())


def refusal(table: Generated) -> Work:
    return partial(TestCase().assertRaises, ValueError, cvi_tune.read_table, table.file())


def on_dask(table: Generated, label: Callable[[Any], Any]) -> Work:
    """Label a Parquet file in Dask's threads, and write it. ``label`` makes the lazy result."""
    import dask.dataframe as dd

    rows = dd.read_parquet(table.file(".parquet"), split_row_groups=True)
    return lambda: label(rows).to_parquet("labelled", overwrite=True)


def dask_assign(table: Generated) -> Work:
    model = load_model(_model_file(table))
    return on_dask(table, lambda rows: rows.assign(**dict(model.assign(rows).items())))


def assign_command(table: Generated, suffix: str) -> Work:
    files = [str(_model_file(table)), table.file(suffix), f"--labels=labelled{suffix}"]
    return ["-m", "cvi_tune", "assign", *files]


def command(table: Generated, name: str, options: tuple[str, ...] = ()) -> Work:
    return ["-m", "cvi_tune", name, table.file(), *options]
