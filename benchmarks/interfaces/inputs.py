"""The tables that are timed. A generator gives a table, and the group of each of its rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.csv
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial.distance import cdist, pdist
from sklearn.datasets import make_circles

from ..mixed_tables import field_names
from ..suites import NUMERIC_REAL, LabelledSet, analyst_tables, kinds, public_sets

Made = tuple[Any, NDArray]
N_GROUPS = 10
_FILES = "mall pokemon bfi marketing load_curves telco credit_cards"
_N_LEVELS = 48
_LINES_OF_A_CUSTOMER = 25
_WORDS_IN_A_TEXT = 30


@dataclass(frozen=True)
class Generated:
    """A table that is made when a job first asks for it."""

    make: Callable[[Generator, int, int], Made]
    n_rows: int
    n_columns: int
    seed: int = 0

    def __str__(self) -> str:
        return f"{self.n_rows:,} x {self.n_columns:,}"

    @property
    def name(self) -> str:
        return f"{self.make.__name__}-{self.n_rows}x{self.n_columns}"

    def cases(self, seed: int) -> list["Generated"]:
        return [replace(self, seed=seed)]

    @cached_property
    def _made(self) -> Made:
        return self.make(np.random.default_rng(self.seed), self.n_rows, self.n_columns)

    @property
    def X(self) -> Any:
        return self._made[0]

    @property
    def groups(self) -> NDArray:
        return self._made[1]

    def file(self, suffix: str = ".csv") -> str:
        """Write the table into the working folder, unless it is there, and return its name."""
        name = self.name + suffix
        if Path(name).exists():
            return name
        if suffix == ".parquet":
            self.X.to_parquet(name, row_group_size=250_000)
        else:  # pandas would take longer than the jobs do
            plain = pyarrow.csv.WriteOptions(quoting_style="none")
            pyarrow.csv.write_csv(pyarrow.Table.from_pandas(self.X), name, plain)
        return name


@dataclass(frozen=True)
class RealTables:
    """The accuracy benchmark's real tables of numbers, within some bounds on their size."""

    least_rows: int
    most_rows: int
    most_columns: float = np.inf

    def __str__(self) -> str:
        return f"real, {self.least_rows:,} to {self.most_rows:,} rows"

    def cases(self, seed: int) -> list[LabelledSet]:
        return [
            case
            for case in (*public_sets(), *kinds())
            if case.family in NUMERIC_REAL
            and self.least_rows <= len(case.X) <= self.most_rows
            and case.X.shape[1] <= self.most_columns
        ]


class AnalystsFiles:
    """Real files of several kinds and sizes, which have no reference labels."""

    def __str__(self) -> str:
        return "analysts' files"

    def cases(self, seed: int) -> list[LabelledSet]:
        tables = analyst_tables()
        return [LabelledSet("analyst", name, tables[name], []) for name in _FILES.split()]


def array(rng: Generator, n_rows: int, n_columns: int) -> Made:
    """Unequal Gaussian clusters whose nearest centres overlap, 5 standard deviations apart."""
    centres = rng.normal(size=(N_GROUPS, n_columns))
    shares = rng.uniform(1, 4, N_GROUPS)
    centres *= 5 / pdist(centres).min()
    groups = rng.choice(N_GROUPS, n_rows, p=shares / shares.sum())
    return rng.normal(size=(n_rows, n_columns)) + centres[groups], groups


def numbers(rng: Generator, n_rows: int, n_columns: int) -> Made:
    X, groups = array(rng, n_rows, n_columns)
    return pd.DataFrame(X.round(6)).add_prefix("x"), groups


def customers(rng: Generator, n_rows: int, n_columns: int) -> Made:
    """Make a table of an ID, measurements and a category."""
    X, groups = array(rng, n_rows, n_columns - 2)
    table = pd.DataFrame(X.round(3)).add_prefix("x")
    table.insert(0, "id", np.arange(n_rows))
    return table.assign(plan=np.array(["free", "basic", "gold"], object)[groups % 3]), groups


def mixed(rng: Generator, n_rows: int, n_columns: int) -> Made:
    """Measurements with a few gaps, and two in five of the columns cut into four levels."""
    X, groups = array(rng, n_rows, n_columns)
    table = pd.DataFrame(X, columns=field_names(n_columns))
    for name in table.columns[3 * n_columns // 5 :]:
        table[name] = pd.qcut(table[name], 4, list("abcd")).astype(object)
    table.iloc[rng.random(n_rows) < 0.05, 0] = np.nan
    return table, groups


def categories(rng: Generator, n_rows: int, n_columns: int) -> Made:
    """Half of each column's cells follow the group, and half are at random."""
    X, groups = array(rng, n_rows, n_columns)
    at_random = rng.integers(_N_LEVELS, size=X.shape)
    codes = np.where(np.median(X, axis=0) < X, groups[:, None], at_random)
    return pd.DataFrame(np.char.add("v", codes.astype(str)), columns=field_names(n_columns)), groups


def rings(rng: Generator, n_rows: int, n_columns: int) -> Made:
    X, groups = make_circles(n_rows, noise=0.04, factor=0.5, random_state=rng.integers(2**31))
    return pd.DataFrame(X).add_prefix("x"), groups


def flags(rng: Generator, n_rows: int, n_columns: int) -> Made:
    groups = rng.integers(4, size=n_rows)
    chances = np.where(rng.random((4, n_columns)) < 0.1, 0.2, 0.01)
    return sparse.csr_array(rng.random((n_rows, n_columns)) < chances[groups], dtype=float), groups


def triangle(rng: Generator, n_rows: int, n_columns: int) -> Made:
    """The distances between some names, below the diagonal."""
    X, groups = array(rng, n_rows, 5)
    names = [f"site {n}" for n in range(n_rows)]
    table = pd.DataFrame(cdist(X, X).round(3), columns=names).where(np.tri(n_rows, dtype=bool))
    table.insert(0, "name", names)
    return table, groups


def log(rng: Generator, n_rows: int, n_columns: int) -> Made:
    who = rng.integers(n_rows // _LINES_OF_A_CUSTOMER, size=n_rows)
    groups = who % 4
    favourite = 3 * groups + rng.integers(3, size=n_rows)
    aisle = np.where(rng.random(n_rows) < 0.7, favourite, rng.integers(12, size=n_rows))
    columns = {
        "customer": np.char.add("C", who.astype(str)),
        "date": (np.datetime64("2024-01-01") + rng.integers(365, size=n_rows)).astype(str),
        "aisle": np.array(field_names(12))[aisle],
        "amount": rng.lognormal(2 + groups / 2, 0.5).round(2),
    }
    return pd.DataFrame(columns), groups


def texts(rng: Generator, n_rows: int, n_columns: int) -> Made:
    """Half of a text's words are of its topic, and the others are of any."""
    vocabulary = np.array(["".join(rng.choice(list("aeioubdklmnrst"), 7)) for _ in range(2000)])
    groups = rng.integers(N_GROUPS, size=n_rows)
    drawn = rng.zipf(1.3, (n_rows, _WORDS_IN_A_TEXT)) % len(vocabulary)
    of_topic = drawn - drawn % N_GROUPS + groups[:, None]
    words = vocabulary[np.where(rng.random(drawn.shape) < 0.5, of_topic, drawn)]
    return pd.DataFrame({"review": list(map(" ".join, words))}), groups


def counts(rng: Generator, n_rows: int, n_columns: int) -> Made:
    groups = rng.integers(N_GROUPS, size=n_rows)
    shape = N_GROUPS, n_columns
    lift = np.exp(1.5 * rng.normal(size=shape) * (rng.random(shape) < 0.1))
    rates = rng.lognormal(-2.5, 1.6, n_columns) * lift
    depths = rng.lognormal(0, 0.5, (n_rows, 1))
    return sparse.csr_array(rng.poisson(rates[groups] * depths), dtype=np.float32), groups


def curves(rng: Generator, n_rows: int, n_columns: int) -> Made:
    groups = rng.integers(4, size=n_rows)
    angles = np.linspace(0, 2 * np.pi, n_columns) + 1.5 * groups[:, None]
    return pd.DataFrame(np.sin(angles) + rng.normal(0, 0.3, angles.shape)).add_prefix("t"), groups


def digits(rng: Generator, n_rows: int, n_columns: int) -> Made:
    X = rng.integers(10, size=(n_rows, n_columns))
    return pd.DataFrame(X).add_prefix("x"), X[:, 0]
