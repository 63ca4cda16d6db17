"""The benchmark's peers: each job as people do it with scikit-learn and pandas."""

import csv
from collections import deque
from functools import partial
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import optuna
import pandas as pd
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.compose import make_column_transformer
from sklearn.metrics import silhouette_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from cvi_tune import ClusterSearch

from ..suites import LabelledSet
from .inputs import N_GROUPS, Generated
from .jobs import FITTED_ROWS, N_CALLS, N_TRIALS, TOP_K, Work, kmeans_of, on_dask, seeded_tpe

LOOP_SCRIPT = """
import sys, pandas
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score
X = pandas.read_csv(sys.argv[1]).to_numpy()
ks = range(2, int(len(X) ** 0.5) + 1)
print(max((silhouette_score(X, KMeans(k, n_init=10).fit_predict(X)), k) for k in ks))
"""
SCORE_SCRIPT = """
import sys, pandas
from sklearn.metrics import silhouette_score
table = pandas.read_csv(sys.argv[1])
print(silhouette_score(table.drop(columns=["id", "plan"]), table["plan"]))
"""
_ASSIGN_SCRIPT = """
import sys, joblib, pandas
model, file, kind = sys.argv[1:]
table = getattr(pandas, f"read_{kind}")(file)
table["cluster"] = joblib.load(model).predict(table)
getattr(table, f"to_{kind}")(f"labelled.{kind}", index=False)
"""


def _best_kmeans(X: NDArray, top: int) -> NDArray:
    fits = (KMeans(k, n_init=10, random_state=0).fit_predict(X) for k in range(2, top + 1))
    return max(fits, key=lambda labels: silhouette_score(X, labels))


def loop(table: Generated) -> Work:
    return partial(_best_kmeans, table.X, TOP_K)


def real_loop(case: LabelledSet) -> Work:
    """The loop, over the range of k that the search takes."""
    top = ClusterSearch(**case.options).fit(case.X).k_range_[1]
    return partial(_best_kmeans, case.points, top)


def unscored_loop(table: Generated) -> Work:
    X = table.X
    ks = range(2, TOP_K + 1)
    return lambda: [KMeans(k, n_init=1, random_state=0).fit(X).inertia_ for k in ks]


def silhouette(table: Generated) -> Work:
    return partial(silhouette_score, table.X, table.groups)


def silhouette_study(table: Generated) -> Work:
    X = table.X

    def objective(trial: optuna.Trial) -> float:
        return silhouette_score(X, kmeans_of(trial).fit_predict(X))

    study = optuna.create_study(direction="maximize", sampler=seeded_tpe())
    return partial(study.optimize, objective, n_trials=N_TRIALS)


def group_by(table: Generated) -> Work:
    """Sum a log up, with no clustering."""
    log = table.X

    def run() -> None:
        each = log.assign(date=pd.to_datetime(log["date"])).groupby("customer")
        each.agg({"amount": ["size", "mean", "sum"], "date": "max"})
        each["aisle"].value_counts(normalize=True).unstack(fill_value=0)

    return run


def _pipeline(table: Generated) -> Pipeline:
    numbers = list(table.X.filter(like="x"))
    levels = list(table.X.filter(["plan"]))
    coding = make_column_transformer((StandardScaler(), numbers), (OneHotEncoder(), levels))
    return make_pipeline(coding, KMeans(N_GROUPS, random_state=0)).fit(table.X[:FITTED_ROWS])


def predict_rows(table: Generated) -> Work:
    """Label single rows by a pipeline, which gets each as a ready frame."""
    pipeline = _pipeline(table)
    rows = [table.X.iloc[[row]] for row in range(N_CALLS)]
    return lambda: [pipeline.predict(row) for row in rows]


def predict(table: Generated) -> Work:
    return partial(_pipeline(table).predict, table.X)


def read_csv(table: Generated) -> Work:
    return partial(pd.read_csv, table.file())


def split_lines(table: Generated) -> Work:
    path = Path(table.file())
    return lambda: deque(csv.reader(path.read_text().splitlines()), maxlen=0)


def dask_assign(table: Generated) -> Work:
    pipeline = _pipeline(table)

    def label(rows: Any) -> Any:
        meta = {**rows.dtypes, "cluster": np.int32}
        return rows.map_partitions(lambda X: X.assign(cluster=pipeline.predict(X)), meta=meta)

    return on_dask(table, label)


def assign_script(table: Generated, suffix: str) -> Work:
    joblib.dump(_pipeline(table), "pipeline.joblib")
    return ["-c", _ASSIGN_SCRIPT, "pipeline.joblib", table.file(suffix), suffix[1:]]


def script(table: Generated, code: str) -> Work:
    return ["-c", code, table.file()]
