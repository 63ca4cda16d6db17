"""Data with no groups, on which the verdict should be "continuum"."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .mixed_tables import field_names

KINDS = (
    *("gaussian", "stretched", "uniform", "lognormal", "long tails", "shared tails"),
    *("correlated amounts", "ratings", "categories", "mixed"),
)
COLUMNS = (1, 2, 3, 5, 10, 20, 50)
ROWS = (100, 300, 1000, 3000)


def cloud(kind: str, n_rows: int, n_columns: int, seed: int) -> NDArray | pd.DataFrame:
    """An array is taken as it is, and a frame goes through the recipe."""
    rng = np.random.default_rng([seed, KINDS.index(kind), n_rows, n_columns])
    shape = n_rows, n_columns
    X, factor = rng.normal(size=shape), rng.normal(size=(n_rows, 1))
    turn = np.linalg.qr(rng.normal(size=(n_columns, n_columns)))[0]
    levels = (rng.integers(2, 6, n_columns) * rng.random(shape) ** 1.5).astype(int)
    words = pd.DataFrame(np.array(list("abcde"))[levels], columns=field_names(n_columns))
    forms = {
        "gaussian": X,
        "stretched": X * np.geomspace(5, 0.5, n_columns) @ turn,
        "uniform": rng.uniform(size=shape),
        "lognormal": np.exp(X),
        "long tails": rng.standard_t(2, shape),
        "shared tails": (X + factor) / np.sqrt(rng.chisquare(3, (n_rows, 1)) / 3),
        "correlated amounts": np.exp((X + factor) / 2),
        "ratings": np.clip(np.round(3.3 + 0.8 * (X + factor)), 1, 5),
        "categories": words,
        "mixed": words.assign(amount=np.exp(factor), size=factor[:, 0] + X[:, 0]),
    }
    return forms[kind]


def all_clouds(seed: int) -> Iterator[tuple[str, NDArray | pd.DataFrame]]:
    for kind, n_rows, n_columns in itertools.product(KINDS, ROWS, COLUMNS):
        if n_columns > 1 or kind not in ("ratings", "categories"):  # one such column is its levels
            yield kind, cloud(kind, n_rows, n_columns, seed)


def overlapping_pair(n_rows: int, n_columns: int, seed: int) -> NDArray:
    """The nearest thing to one cloud that should not be called one: 2.6 deviations apart."""
    rng = np.random.default_rng([seed, n_rows, n_columns])
    line = rng.normal(size=n_columns)
    shift = np.outer(np.arange(n_rows) % 2, 2.6 * line / np.linalg.norm(line))
    return rng.normal(size=(n_rows, n_columns)) + shift
