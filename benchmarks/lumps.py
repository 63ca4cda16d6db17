"""Plain tables: every group is one lump with empty space around it, so the answer is clear."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Shape = tuple[int, int]
Rows = tuple[NDArray, NDArray]  # and their groups
BALANCES = ("even", "uneven", "dominant")
EXTREMES = ("tiny", "many", "scattered")
_COLUMNS = (1, 2, 3, 5, 8, 13, 24, 48)
_GROUPS = (2, 2, 3, 3, 4, 5, 7, 10)
_FEWEST_ROWS = 15
_LEAST_JACCARD = 0.9
_LEAST_NOISE = 0.8
# A few rows need more room to be a group, in deviations from every border.
_TINY_ROOM = (8, 12)
_KNOT_ROOM = (5, 6.5)
_WIDEST_KNOT = 3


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


def _lump(rng: np.random.Generator, kind: str, size: int, n_columns: int) -> NDArray:
    """At least ``size`` rows around 0, and enough to show their shape."""
    lump = LUMPS[kind](rng, (max(size, 500), n_columns))
    return (lump - lump.mean(axis=0)) / lump.std(axis=0).mean() * rng.uniform(0.7, 1.4)


def _lumps(
    rng: np.random.Generator, kind: str, n_columns: int, sizes: NDArray, rooms: NDArray
) -> Rows:
    lumps: list[NDArray] = []
    for size, room in zip(sizes, rooms, strict=True):
        lump = _lump(rng, kind, size, n_columns)
        lumps.append(_placed(rng, lump, lumps, room) if lumps else lump)
    X = np.vstack([lump[:size] for lump, size in zip(lumps, sizes, strict=True)])
    return X, np.repeat(np.arange(len(sizes)), sizes)


def plain_table(seed: int, most_rows: int = 3000) -> PlainTable:
    """Seeds take the balances and the kinds of lump in turn."""
    rng = np.random.default_rng([seed, 11])
    balance, kind = BALANCES[seed % len(BALANCES)], list(LUMPS)[seed % len(LUMPS)]
    n_columns, k = rng.choice(_COLUMNS), rng.choice(_GROUPS)
    n_rows, room = 80 * (most_rows / 80) ** rng.random(), rng.uniform(4, 6.5)
    sizes = np.maximum(n_rows * _shares(rng, k, balance), max(_FEWEST_ROWS, n_rows / 50))
    X, groups = _lumps(rng, kind, n_columns, sizes.astype(int), np.full(k, room))
    order = rng.permutation(len(X))
    return PlainTable(X[order], groups[order], balance, kind)


def extreme_table(seed: int, most_rows: int = 30_000) -> PlainTable:
    """A plain table with tiny far groups, with many small ones, or with scattered rows, as -1."""
    rng = np.random.default_rng([seed, 12])
    extreme, kind = EXTREMES[seed % len(EXTREMES)], list(LUMPS)[seed % len(LUMPS)]
    draw = {"tiny": _with_tiny_groups, "many": _many_knots, "scattered": _with_scattered_rows}
    X, groups = draw[extreme](rng, kind, most_rows)
    order = rng.permutation(len(X))
    return PlainTable(X[order], groups[order], extreme, kind)


def _with_tiny_groups(rng: np.random.Generator, kind: str, most_rows: int) -> Rows:
    """One to five lumps, and one to three far groups of 4 to 14 rows."""
    k = rng.choice([1, 1, 2, 3, 5])
    n_rows = 60 * (most_rows / 60) ** rng.random()
    large = np.maximum(n_rows * rng.dirichlet(np.full(k, 3)), _FEWEST_ROWS).astype(int)
    tiny = rng.integers(4, _FEWEST_ROWS, rng.choice([1, 1, 2, 3]))
    rooms = np.append(rng.uniform(4, 6.5, k), rng.uniform(*_TINY_ROOM, len(tiny)))
    return _lumps(rng, kind, rng.choice(_COLUMNS[1:]), np.append(large, tiny), rooms)


def _many_knots(rng: np.random.Generator, kind: str, most_rows: int) -> Rows:
    """12 to 300 groups of about 5 to 50 rows, on some of the points of a grid."""
    n_columns = rng.choice(_COLUMNS)
    k = int(12 * (min(300, most_rows / 5) / 12) ** rng.random())
    usual_size = min(5 * 10 ** rng.random(), most_rows / k)
    groups = np.repeat(np.arange(k), np.round(usual_size * rng.uniform(0.8, 1.25, k)).astype(int))
    places: set[tuple[int, ...]] = set()
    while len(places) < k:
        places.add(tuple(rng.integers(0, np.ceil(k ** (1 / n_columns)), n_columns)))
    offsets = _lump(rng, kind, len(groups), n_columns)
    widest = np.sqrt(np.linalg.eigvalsh(np.atleast_2d(np.cov(offsets.T)))[-1])
    # Among thousands of rows, one would stray to the next group.
    offsets = (offsets[: len(groups)] / widest).clip(-_WIDEST_KNOT, _WIDEST_KNOT)
    return offsets + 2 * rng.uniform(*_KNOT_ROOM) * np.array(sorted(places))[groups], groups


def _with_scattered_rows(rng: np.random.Generator, kind: str, most_rows: int) -> Rows:
    """Two to six lumps, with up to a third of all rows spread evenly around them."""
    k = rng.choice([2, 3, 3, 4, 6])
    sizes = (rng.uniform(80, min(500, most_rows / k)) * rng.uniform(0.7, 1.3, k)).astype(int)
    X, groups = _lumps(rng, kind, rng.choice(_COLUMNS[2:]), sizes, rng.uniform(4, 6.5, k))
    n_scattered = max(30, int(len(X) * rng.uniform(0.05, 0.5)))
    border = rng.uniform(7, 12)
    box = X.min(axis=0) - border, X.max(axis=0) + border
    scattered = rng.uniform(*box, (n_scattered, X.shape[1]))
    return np.vstack([X, scattered]), np.append(groups, np.full(n_scattered, -1))


def is_solved(groups: NDArray, labels: NDArray) -> bool:
    """Whether the clusters are the groups, one for one, each but for a tenth of its rows.

    Scattered rows, whose group is -1, must mostly be noise. Some fall within a lump.
    """
    is_scattered = groups < 0
    if np.sum(labels[is_scattered] < 0) < _LEAST_NOISE * is_scattered.sum():
        return False
    if len(set(labels[labels >= 0])) != len(set(groups[~is_scattered])):
        return False
    for group in set(groups[~is_scattered]):
        members = groups == group
        cluster = labels == np.bincount(labels[members] + 1).argmax() - 1
        is_match = (members & cluster).sum() >= _LEAST_JACCARD * (members | cluster).sum()
        if not is_match or labels[cluster][0] < 0:
            return False
    return True
