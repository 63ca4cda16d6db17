"""The data sets of the accuracy benchmark, and how an answer is marked."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist
from scipy.stats import special_ortho_group
from sklearn.metrics import adjusted_rand_score

FAMILIES = ("shapes", "real", "mixtures")
_TOO_LARGE = ("birch1", "birch2", "worms_2")


class LabelledSet(NamedTuple):
    """``references`` holds one or more labellings, from 1, with 0 for noise."""

    family: str
    name: str
    X: NDArray
    references: list[NDArray]

    def ari(self, labels: NDArray) -> float:
        """The best ARI over the references. Each row that a method calls noise stands alone."""
        labels = np.where(labels < 0, -1 - np.arange(len(labels)), labels)
        return max(adjusted_rand_score(y[y > 0], labels[y > 0]) for y in self.references)

    def has_k(self, labels: NDArray) -> bool:
        k = len(np.unique(labels[labels >= 0]))
        return any(k == len(np.unique(y[y > 0])) for y in self.references)


def data_folder() -> Path:
    folder = os.environ.get("CVI_TUNE_DATA", "")
    if not folder or not Path(folder, "suite").is_dir():
        raise SystemExit("Set CVI_TUNE_DATA to the folder that holds suite/; see docs/accuracy.md.")
    return Path(folder)


def public_sets() -> Iterator[LabelledSet]:
    for path in sorted((data_folder() / "suite").glob("*/*.data.gz")):
        source, name = path.parent.name, path.name.removesuffix(".data.gz")
        if name in _TOO_LARGE:
            continue
        X = np.loadtxt(path)
        if source == "uci":
            X = X[:, np.ptp(X, axis=0) > 0]
            X = (X - X.mean(axis=0)) / X.std(axis=0)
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


def all_sets() -> list[LabelledSet]:
    return [*public_sets(), *map(mixture, range(20))]
