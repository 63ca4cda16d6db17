"""More tasks from one real set, so that tuning does not learn its classes' number and sizes."""

import zlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_MOST_ROWS = 1200
_FEWEST_MEMBERS = 8


def derived_tasks(name: str, X: NDArray, y: NDArray) -> Iterator[tuple[str, NDArray, NDArray]]:
    """Each task's name, rows and classes. Classes are from 1, and 0 marks an added outlier."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    rows = rng.permutation(np.flatnonzero(y > 0))
    X, y = X[rows], y[rows]
    classes = np.flatnonzero(np.bincount(y) >= _FEWEST_MEMBERS)
    rank = np.zeros(len(y))
    for label in np.unique(y):
        rank[y == label] = np.arange(np.sum(y == label))

    def thinned(shares: NDArray) -> NDArray:
        shares = shares * min(1, _MOST_ROWS / (np.bincount(y) @ shares))
        return rank < np.maximum(np.bincount(y) * shares, _FEWEST_MEMBERS * (shares > 0))[y]

    everyone, kept = np.ones(y.max() + 1), {}
    for turn in range(min(3, len(classes) - 2)):
        count = 2 + int(min(len(classes) - 2, 4**turn) * rng.random())
        some = np.isin(np.arange(len(everyone)), rng.permutation(classes)[:count])
        kept[f"some classes {turn}"] = thinned(1.0 * some)
    kept["other sizes"] = thinned(rng.permutation(np.geomspace(0.15, 1, len(everyone))))
    for most in (60, 200):
        if len(y) > 1.4 * most:
            kept[f"{most} rows"] = thinned(everyone * most / len(y))
    for task, mask in kept.items():
        yield task, X[mask], y[mask]

    X, y = X[mask := thinned(0.8 * everyone)], y[mask]
    count, centre = max(2, len(y) // 50), X.mean(axis=0)
    pairs = X[rng.integers(len(X), size=(2, count))] - centre
    outliers = centre + rng.uniform(1.5, 3, (count, 1)) * (pairs[0] - pairs[1])
    yield "outliers", np.vstack([X, outliers]), np.append(y, np.zeros(count, int))


def with_far_group(X: NDArray, y: NDArray, rng: np.random.Generator) -> NDArray:
    """The rows, and then a lump as wide as their classes, several times as far off as any row."""
    count = max(15, int(len(X) * 0.05 ** rng.random()))
    centre, direction = X.mean(axis=0), rng.normal(size=X.shape[1])
    reach = np.linalg.norm(X - centre, axis=1).max() * rng.uniform(4, 10)
    width = np.sqrt(np.mean([X[y == label].var(axis=0).mean() for label in np.unique(y)]))
    place = centre + reach * direction / np.linalg.norm(direction)
    return np.vstack([X, place + width * rng.normal(size=(count, X.shape[1]))])
