"""The data sets of the accuracy benchmark, and how an answer is marked."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.distance import pdist
from scipy.stats import special_ortho_group
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import normalize

from cvi_tune import read_table

from .derived import derived_tasks, with_far_group
from .lumps import is_solved, plain_table
from .mixed_tables import (
    catalogue_table,
    coarsened_table,
    drawn_table,
    field_names,
    with_categories,
)

NUMERIC_REAL = ("real", "tables", "cells", "text")
REAL = (*NUMERIC_REAL, "mixed")
MIXED = ("mixed", "more mixed")
# Nothing is ever tuned on this family.
TEST = "test"
FAMILIES = (
    *("shapes", "mixtures", *REAL, "drawn", "coarsened", "unscaled"),
    *("more mixed", "catalogue", "derived", "far group", "plain", "plain mixed", TEST),
)
# The constants were chosen on plain tables of other seeds than those that are reported.
PLAIN_SEEDS, PLAIN_SEEDS_FOR_TUNING = range(240), range(1000, 1120)
_TOO_LARGE = ("birch1", "birch2", "worms_2")


class LabelledSet(NamedTuple):
    """``references`` holds one or more labellings, from 1, with 0 for noise.

    A frame goes through the whole recipe, and an array is taken as it is. ``source`` names the
    real set that it was made from, if any.
    """

    family: str
    name: str
    X: NDArray | pd.DataFrame
    references: list[NDArray]
    source: str = ""

    @property
    def options(self) -> dict[str, str]:
        if isinstance(self.X, pd.DataFrame) and self.family not in MIXED:
            return {"scale": "auto"}
        return {"metric": "cosine"} if self.family == "text" else {}

    @property
    def points(self) -> NDArray:
        """An array as the methods that know no metric get it."""
        return normalize(self.X) if self.family == "text" else self.X

    def ari(self, labels: NDArray) -> float:
        """The best ARI over the references. Each row that a method calls noise stands alone."""
        labels = np.where(labels < 0, -1 - np.arange(len(labels)), labels)
        return max(adjusted_rand_score(y[y > 0], labels[y > 0]) for y in self.references)

    def mark(self, labels: NDArray) -> float:
        """The ARI, but a plain table is either solved or not."""
        is_plain = self.family.startswith("plain")
        return float(is_solved(self.references[0], labels)) if is_plain else self.ari(labels)

    def error_in_k(self, labels: NDArray) -> int:
        """How far the number of clusters is from that of the nearest reference."""
        k = len(np.unique(labels[labels >= 0]))
        return min(abs(k - len(np.unique(y[y > 0]))) for y in self.references)


def data_folder() -> Path:
    folder = os.environ.get("CVI_TUNE_DATA", "")
    if not folder or not Path(folder, "suite").is_dir():
        raise SystemExit("Set CVI_TUNE_DATA to the folder that holds suite/; see docs/accuracy.md.")
    return Path(folder)


def standardised(X: NDArray) -> NDArray:
    X = X[:, np.ptp(X, axis=0) > 0]
    return (X - X.mean(axis=0)) / X.std(axis=0)


def encoded(case: LabelledSet) -> NDArray:
    """A set as the peers get it: a frame's numbers standardised, and its categories one-hot."""
    if not isinstance(case.X, pd.DataFrame):
        return case.points
    numbers = case.X.select_dtypes("number")
    others = case.X.drop(columns=numbers.columns).astype(str)
    parts = [((numbers - numbers.mean()) / numbers.std()).fillna(0)]
    parts += [pd.get_dummies(others)] if others.size else []
    return pd.concat(parts, axis=1).to_numpy(float)


def _from_one(classes: NDArray) -> list[NDArray]:
    return [pd.factorize(classes)[0] + 1]


def kinds() -> Iterator[LabelledSet]:
    """The real families beyond the suite. Each table of measurements also comes unscaled."""
    for path in sorted((data_folder() / "kinds").glob("*/*.npz")):
        family, name = path.parent.name, path.stem
        with np.load(path) as stored:
            X, references = stored["X"].astype(float), _from_one(stored["y"])
        if family == "tables":
            frame = pd.DataFrame(X, columns=field_names(X.shape[1]))
            yield LabelledSet("unscaled", f"unscaled/{name}", frame, references)
        if family == "tables" or name.startswith("flow"):
            X = standardised(X)
        yield LabelledSet(family, f"{family}/{name}", X, references)
    for family, folder in zip(MIXED, ("kinds/mixed", "more/mixed"), strict=True):
        for path in sorted((data_folder() / folder).glob("*.csv")):
            table = pd.read_csv(path)
            references = _from_one(table.pop("class"))
            yield LabelledSet(family, f"{family}/{path.stem}", table, references)


def held_out_sets() -> Iterator[LabelledSet]:
    for path in sorted((data_folder() / "more/numeric").glob("*.npz")):
        with np.load(path) as stored:
            X, references = stored["X"].astype(float), _from_one(stored["y"])
        yield LabelledSet(TEST, f"{TEST}/{path.stem}", X, references)


def derived_sets(given: list[LabelledSet]) -> Iterator[LabelledSet]:
    for case in given:
        if case.family in NUMERIC_REAL:
            for task, X, y in derived_tasks(case.name, case.points, case.references[0]):
                yield LabelledSet("derived", f"{case.name}/{task}", X, [y], case.name)
        if case.family in (*NUMERIC_REAL, "mixtures") and len(case.X) <= 1000:
            X = with_far_group(case.points, case.references[0], np.random.default_rng(len(case.X)))
            references = [np.pad(y, (0, len(X) - len(y))) for y in case.references]
            yield LabelledSet("far group", f"{case.name}/far group", X, references, case.name)


def plain_sets(seeds: range) -> Iterator[LabelledSet]:
    for seed in seeds:
        X, groups, balance, lump = plain_table(seed)
        yield LabelledSet("plain", f"plain/{seed} {lump}/{balance}", X, [groups + 1])
    for seed in seeds[::5]:
        X, groups, balance, lump = plain_table(seed, most_rows=1200)
        name, table = f"plain mixed/{seed} {lump}/{balance}", with_categories(X, groups, seed)
        yield LabelledSet("plain mixed", name, table, [groups + 1])


def generated_mixed(numeric: list[LabelledSet]) -> Iterator[LabelledSet]:
    for seed in range(48):
        table, labels = drawn_table(seed)
        yield LabelledSet("drawn", f"drawn/{seed:02}", table, [labels + 1])
    for seed in range(30):
        table, labels = catalogue_table(seed)
        yield LabelledSet("catalogue", f"catalogue/{seed:02}", table, [labels + 1])
    usable = (case for case in numeric if case.family in ("real", "tables"))
    for seed, case in enumerate(case for case in usable if min(case.X.shape) >= 4):
        rows = np.sort(np.random.default_rng(0).permutation(len(case.X))[:800])
        table, references = coarsened_table(case.X[rows], seed), [y[rows] for y in case.references]
        yield LabelledSet("coarsened", f"coarsened/{case.name}", table, references, case.name)


def public_sets() -> Iterator[LabelledSet]:
    for path in sorted((data_folder() / "suite").glob("*/*.data.gz")):
        source, name = path.parent.name, path.name.removesuffix(".data.gz")
        if name in _TOO_LARGE:
            continue
        X = np.loadtxt(path)
        if source == "uci":
            X = standardised(X)
        labellings = sorted(path.parent.glob(f"{name}.labels*.gz"))
        is_real = source in ("uci", "clm") or name.startswith("iris")
        references = [np.loadtxt(labelling, dtype=int) for labelling in labellings]
        yield LabelledSet("real" if is_real else "shapes", f"{source}/{name}", X, references)


def mixture(seed: int) -> LabelledSet:
    """Unequal Gaussian clusters whose nearest centres are 4 to 7 standard deviations apart."""
    rng = np.random.default_rng(seed)
    n_columns, k = int(rng.choice([3, 5, 8, 16, 32, 64])), int(rng.integers(2, 17))
    n_rows, is_stretched = int(rng.integers(400, 2001)), seed % 2 == 1
    centres = rng.normal(size=(k, n_columns))
    centres *= rng.uniform(4, 7) / pdist(centres).min()
    shares = rng.uniform(1, 4, k)
    labels = rng.choice(k, n_rows, p=shares / shares.sum())
    X = rng.normal(size=(n_rows, n_columns))
    for cluster in range(k if is_stretched else 0):
        turn = special_ortho_group.rvs(n_columns, random_state=rng)
        X[labels == cluster] = X[labels == cluster] * rng.uniform(0.4, 1.5, n_columns) @ turn
    name = f"mixture/{seed:02}_{n_columns}d_k{k}{'_stretched' if is_stretched else ''}"
    return LabelledSet("mixtures", name, X + centres[labels], [labels + 1])


def all_sets(plain_seeds: range = PLAIN_SEEDS) -> list[LabelledSet]:
    given = [*public_sets(), *map(mixture, range(20)), *kinds()]
    made = [*generated_mixed(given), *derived_sets(given), *plain_sets(plain_seeds)]
    return [*given, *made, *held_out_sets()]


def analyst_tables() -> dict[str, pd.DataFrame]:
    """The files that people cluster, which have no reference labels."""
    tables = {
        path.stem: read_table(path) for path in sorted((data_folder() / "analyst").glob("*.csv"))
    }
    return {name: table.data.drop(table.totals) for name, table in tables.items()}
