"""Data with no clusters, on which the verdict should be "none"."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

KINDS = ("gaussian", "stretched", "uniform", "lognormal")
COLUMNS = (1, 2, 3, 5, 10, 20, 50)
ROWS = (100, 300, 1000, 5000)


def cloud(kind: str, n_rows: int, n_columns: int, seed: int) -> NDArray:
    rng = np.random.default_rng([seed, KINDS.index(kind), n_rows, n_columns])
    if kind == "uniform":
        return rng.uniform(size=(n_rows, n_columns))
    X = rng.normal(size=(n_rows, n_columns))
    if kind == "stretched":
        turn = np.linalg.qr(rng.normal(size=(n_columns, n_columns)))[0]
        return X * np.geomspace(5, 0.5, n_columns) @ turn
    return np.exp(X) if kind == "lognormal" else X


def all_clouds(seed: int) -> Iterator[tuple[str, NDArray]]:
    for kind, n_rows, n_columns in itertools.product(KINDS, ROWS, COLUMNS):
        yield kind, cloud(kind, n_rows, n_columns, seed)
