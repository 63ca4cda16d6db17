"""Rows that stand for several."""

from typing import Any

import numpy as np

from ..objectives import Array, Matrix, row_order


def counts_of(weights: Any, n_rows: int, name: str = "sample_weight") -> Array | None:
    """How often each row stands in the expanded table, or None if each stands once.

    Whole weights are counts. Others are shares of a systematic draw of as many rows as they are
    worth (Kish's effective size), so that light rows thin out.
    """
    if weights is None:
        return None
    try:
        values = np.asarray(weights, float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold only numbers. Pass one for each row.") from None
    if values.ndim == 0:
        values = np.full(n_rows, values)
    if values.shape != (n_rows,):
        raise ValueError(
            f"{name} has shape {values.shape}, but there are {n_rows} rows. Pass one for each."
        )
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
        raise ValueError(
            f"{name} is missing, negative or infinite, first at position {bad[0]}. Use 0 for a "
            "row that should not count."
        )
    if not values.any():
        raise ValueError(f"{name} is zero in every row. Give some rows a weight above zero.")
    if (values != np.round(values)).any() or values.sum() > 2**53:
        values = values / values.max()
        n_draws = round(values.sum() ** 2 / (values @ values))
        values = np.diff(np.round(np.cumsum(values) * n_draws / values.sum()), prepend=0)
    return None if (values == 1).all() else values.astype(np.int64)


def rows_to_learn_from(X: Matrix, counts: Array | None, most: int, is_canonical: bool) -> Matrix:
    """The expanded table, or ``most`` of its rows."""
    if counts is None and X.shape[0] <= most:
        return X
    if not is_canonical:
        return X[expanded_rows(counts, X.shape[0], most)]
    order = row_order(X, counts)
    return X[order[expanded_rows(None if counts is None else counts[order], len(order), most)]]


def expanded_rows(counts: Array | None, n_rows: int, most: int) -> Array:
    """The rows of the expanded table, ascending, or a fixed draw of ``most`` of them."""
    total = n_rows if counts is None else int(counts.sum())
    drawn = np.arange(total) if total <= most else np.sort(draw(total, most))
    return drawn if counts is None else np.searchsorted(np.cumsum(counts), drawn, "right")


def draw(total: int, size: int) -> Array:
    return np.random.default_rng(0).choice(total, size, False)
