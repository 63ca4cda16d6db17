"""Plain tables: every group is one lump with empty space around it, so the answer is clear."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Shape = tuple[int, int]
BALANCES = ("even", "uneven", "dominant")
_COLUMNS = (1, 2, 3, 5, 8, 13, 24, 48)
_GROUPS = (2, 2, 3, 3, 4, 5, 7, 10)
_FEWEST_ROWS = 15
_LEAST_JACCARD = 0.9


def _ball(rng: np.random.Generator, shape: Shape) -> NDArray:
    directions = rng.normal(size=shape)
    radii = rng.random((shape[0], 1)) ** (1 / shape[1])
    return radii * directions / np.linalg.norm(directions, axis=1, keepdims=True)


def _bent(rng: np.random.Generator, shape: Shape) -> NDArray:
    rows = rng.normal(size=shape)
    rows[:, -1] += 0.3 * rows[:, 0] ** 2
    return rows


def _correlated(rng: np.random.Generator, shape: Shape) -> NDArray:
    return rng.normal(size=shape) + rng.normal(size=(shape[0], 1)) * rng.normal(size=shape[1])


LUMPS: dict[str, Callable[[np.random.Generator, Shape], NDArray]] = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "cube": lambda rng, shape: rng.random(shape),
    "ball": _ball,
    "triangular": lambda rng, shape: rng.triangular(0, 0.2, 1, shape),
    "logistic": lambda rng, shape: rng.logistic(size=shape),
    "half normal": lambda rng, shape: np.abs(rng.normal(size=shape)),
    "bent": _bent,
    "correlated": _correlated,
}


class PlainTable(NamedTuple):
    X: NDArray
    groups: NDArray
    balance: str
    lump: str


def _shares(rng: np.random.Generator, k: int, balance: str) -> NDArray:
    shares = rng.uniform(0.8, 1.2, k) if balance == "even" else rng.lognormal(0, 0.8, k)
    if balance == "dominant":
        shares[0] = rng.uniform(2.5, 19) * shares[1:].sum()
    return shares / shares.sum()


def _placed(rng: np.random.Generator, lump: NDArray, others: list[NDArray], room: float) -> NDArray:
    """The lump, moved out from another until it keeps ``room`` deviations from every border."""
    start, step = others[rng.integers(len(others))].mean(axis=0), rng.normal(size=lump.shape[1])
    step /= np.linalg.norm(step)
    covariances = [np.atleast_2d(np.cov(rows.T)) for rows in (lump, *others)]

    def is_clear(centre: NDArray) -> bool:
        for other, covariance in zip(others, covariances[1:], strict=True):
            line = other.mean(axis=0) - centre
            deviations = sum(np.sqrt(line @ each @ line) for each in (covariances[0], covariance))
            if line @ line <= room * deviations:
                return False
        return True

    while not is_clear(start + step):
        step *= 1.04
    return lump + start + step


def plain_table(seed: int, most_rows: int = 3000) -> PlainTable:
    """Seeds take the balances and the kinds of lump in turn."""
    rng = np.random.default_rng([seed, 11])
    balance, kind = BALANCES[seed % len(BALANCES)], list(LUMPS)[seed % len(LUMPS)]
    n_columns, k = rng.choice(_COLUMNS), rng.choice(_GROUPS)
    n_rows, room = 80 * (most_rows / 80) ** rng.random(), rng.uniform(4, 6.5)
    sizes = np.maximum(n_rows * _shares(rng, k, balance), max(_FEWEST_ROWS, n_rows / 50))
    lumps: list[NDArray] = []
    for size in sizes.astype(int):
        lump = LUMPS[kind](rng, (max(size, 500), n_columns))
        lump = (lump - lump.mean(axis=0)) / lump.std(axis=0).mean() * rng.uniform(0.7, 1.4)
        lumps.append(_placed(rng, lump, lumps, room) if lumps else lump)
    groups = np.repeat(np.arange(k), sizes.astype(int))
    X = np.vstack([lump[:size] for lump, size in zip(lumps, np.bincount(groups), strict=True)])
    order = rng.permutation(len(X))
    return PlainTable(X[order], groups[order], balance, kind)


def is_solved(groups: NDArray, labels: NDArray) -> bool:
    """Whether the clusters are the groups, one for one, each but for a tenth of its rows."""
    if len(set(labels[labels >= 0])) != len(set(groups)):
        return False
    for group in set(groups):
        members = groups == group
        cluster = labels == np.bincount(labels[members] + 1).argmax() - 1
        is_match = (members & cluster).sum() >= _LEAST_JACCARD * (members | cluster).sum()
        if not is_match or labels[cluster][0] < 0:
            return False
    return True
