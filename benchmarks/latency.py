"""The time to label one row, beside a scikit-learn pipeline of a ColumnTransformer and KMeans.

The pipeline gets a ready frame of one row, and takes the columns that the search used.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.compose import ColumnTransformer
from sklearn.datasets import make_blobs
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from cvi_tune import ClusterSearch, load_model
from cvi_tune.model.model import Model

from .suites import data_folder

FILES = "mall wholesale marketing telco credit_cards bank_churners bfi quakes load_curves pokemon"
N_CALLS = 200


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    rng = np.random.default_rng(0)
    for n_rows, n_columns in ((1000, 4), (10_000, 100), (2000, 1000)):
        X = make_blobs(n_rows, n_columns, centers=4, random_state=0)[0]
        yield f"plain, {n_columns} columns", pd.DataFrame(X).add_prefix("x")
    X, groups = make_blobs(5000, 6, centers=4, random_state=0)
    mixed = pd.DataFrame(X).add_prefix("x").mask(rng.random(X.shape) < 0.05)
    for name in ("plan", "region", "channel"):
        mixed[name] = np.array(list("abcde"))[groups + rng.integers(0, 2, len(X))]
    yield "mixed", mixed
    for name in FILES.split():
        yield name, pd.read_csv(data_folder() / f"analyst/{name}.csv", sep=None, engine="python")


def model_of(table: pd.DataFrame) -> Model:
    with TemporaryDirectory() as folder:
        search = ClusterSearch(algorithms=["kmeans"], k=4).fit(table)
        return load_model(search.save(Path(folder) / "model.cvi"))


def with_rule(model: Model, uses_means: bool) -> Model:
    labeller = replace(model.rule.labeller, uses_means=uses_means)
    return replace(model, rule=replace(model.rule, labeller=labeller))


def pipeline_of(table: pd.DataFrame, used: list[str]) -> Pipeline:
    numbers = list(table[used].select_dtypes("number"))
    levels = [name for name in used if name not in numbers]
    steps = [
        ("numbers", make_pipeline(SimpleImputer(), StandardScaler()), numbers),
        ("levels", OneHotEncoder(handle_unknown="ignore"), levels),
    ]
    return make_pipeline(ColumnTransformer(steps), KMeans(4, random_state=0)).fit(table)


def measure(table: pd.DataFrame, model: Model) -> dict[str, float]:
    """The pipeline's median time in milliseconds, and each of ours over it."""
    rows = np.random.default_rng(0).integers(0, len(table), N_CALLS)
    frames = [table.iloc[[row]].copy() for row in rows]
    records = table.iloc[rows].astype(object).where(pd.notna, None).to_dict("records")
    jobs: dict[str, tuple[Callable, list]] = {
        "pipeline, ms": (pipeline_of(table, model.recipe.needed).predict, frames)
    }
    for rule, uses_means in (("centre", True), ("mean", False)):
        predict = with_rule(model, uses_means).predict
        jobs |= {f"dict, {rule}": (predict, records), f"frame, {rule}": (predict, frames)}
    seconds = np.empty((N_CALLS, len(jobs)))
    for call in range(N_CALLS):
        for at, (predict, given) in enumerate(jobs.values()):
            start = time.perf_counter()
            predict(given[call])
            seconds[call, at] = time.perf_counter() - start
    peer, *ours = np.median(seconds, axis=0)
    return dict(zip(jobs, [1000 * peer, *(ours / peer)], strict=True))


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    found = pd.DataFrame({name: measure(table, model_of(table)) for name, table in tables()}).T
    print(found.round(2).to_string())
    print(
        f"One row takes at most {found.iloc[:, 1:].max(axis=None):.2f} times the pipeline's time."
    )


if __name__ == "__main__":
    main()
