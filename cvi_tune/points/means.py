"""Means of a few similar rows each, which stand for the rows wherever those must not be kept."""

import heapq

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, Metric, dense, row_order

FEWEST_ROWS = 5
_MOST_PARTS = 1000
_WIDE = 128  # columns, from which rows are grouped by a sketch, and means are rounded
_POWER_STEPS = 3
_ROUNDING = 0.01  # of a part's deviation, which is far below the standard error of its mean
# Metrics that ask only whether cells are equal, or only whether they are zero
_OF_LEVELS = ("hamming", "matching")
_OF_TICKS = ("jaccard", "dice", "rogerstanimoto", "russellrao", "sokalsneath", "yule")


def parts_of(points: Matrix, groups: list[Array]) -> list[Array]:
    """Halve some groups of rows, the widest part first, while both halves keep enough rows."""
    if sparse.issparse(points) and points.shape[1] <= _WIDE:
        points = points.toarray()
    if points.shape[1] > _WIDE:
        points = _sketch(points)
    done: list[Array] = []
    waiting: list[tuple[float, int, Array]] = []

    def add(rows: Array, squares: float) -> None:
        if len(rows) < 2 * FEWEST_ROWS or squares <= 0:
            done.append(rows)
        else:
            heapq.heappush(waiting, (-squares, rows[0], rows))

    for rows in groups:  # sorted, so that no tie is broken by the order of the table
        add(rows[row_order(points[rows])], np.inf)
    while waiting and len(done) + len(waiting) < _MOST_PARTS:
        rows = heapq.heappop(waiting)[2]
        for half, squares in _halves(points[rows]):
            add(rows[half], squares)
    return done + [rows for _, _, rows in waiting]


def _sketch(points: Matrix) -> Array:
    """Add the columns up into a few, with random signs, which keeps distances roughly."""
    width = points.shape[1]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], width)
    folding = sparse.csr_array((signs, np.arange(width) % _WIDE, np.arange(width + 1)))
    return dense(points @ folding)


def _halves(points: Array) -> list[tuple[Array, float]]:
    """Cut rows across their main axis, where that parts them best. Give each sum of squares too."""
    n_rows = len(points)
    offsets = points - points.sum(axis=0) / n_rows
    squares = np.einsum("ij,ij->i", offsets, offsets)
    if not (points != points[0]).any():
        return [(np.arange(n_rows), 0.0)]
    scores = offsets @ offsets[squares.argmax()]
    for _ in range(_POWER_STEPS):
        scores = offsets @ (scores / (np.abs(scores).max() or 1) @ offsets)
    order = scores.argsort(kind="stable")
    sizes = np.arange(FEWEST_ROWS, n_rows - FEWEST_ROWS + 1)
    gains = np.abs(scores[order].cumsum()[sizes - 1]) / np.sqrt(sizes * (n_rows - sizes))
    cut = sizes[gains.argmax()]
    total = offsets[order[:cut]].sum(axis=0)
    halves = order[:cut], order[cut:]
    return [(half, squares[half].sum() - total @ total / len(half)) for half in halves]


def means_of_parts(points: Matrix, parts: list[Array], metric: Metric = "euclidean") -> Matrix:
    """Return each part's mean, or its commonest cells under a metric that can take no other."""
    if metric in _OF_LEVELS:
        return np.array([list(map(_commonest, points[rows].T)) for rows in parts])
    if metric in _OF_TICKS:
        return np.array([_commonest_ticks(points[rows] != 0) for rows in parts], float)
    sizes = np.array(list(map(len, parts)))
    starts = np.append(0, sizes.cumsum()).astype(np.int32)  # as sparse Manhattan distances need
    entries = np.repeat(1 / sizes, sizes), np.concatenate(parts).astype(np.int32), starts
    shares = sparse.csr_array(entries, (len(parts), points.shape[0]))
    means = shares @ points
    if sparse.issparse(means) or means.shape[1] <= _WIDE:
        return means
    # Digits that are only chance would be most of a file.
    deviations = np.array([[points[rows].std(axis=0).mean()] for rows in parts])
    steps = np.ldexp(0.5, np.frexp(_ROUNDING * deviations)[1])
    return np.where(deviations > 0, np.round(means / steps) * steps, means)


def _commonest(values: Array) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]


def _commonest_ticks(ticks: Array) -> Array:
    """Tick the commonest columns, as many as the usual row has."""
    ranks = np.argsort(-ticks.sum(axis=0), kind="stable").argsort()
    return ranks < np.round(ticks.sum(axis=1).mean())


def middle_mean(ordered: Array) -> Array:
    """Return the mean of the middle few of some sorted values: a median that is no one's own."""
    n_outer = max(len(ordered) - FEWEST_ROWS, 0) // 2
    return ordered[n_outer : len(ordered) - n_outer].mean(axis=0, dtype=float)
