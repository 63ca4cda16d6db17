"""Weights of rows, and the table in which each row is repeated by its weight."""

from typing import Any

import numpy as np

from ..objectives import Array


def checked_weights(weights: Any, n_rows: int) -> Array | None:
    """The user's ``sample_weight`` as a float for each row, or None if there is none."""
    if weights is None:
        return None
    try:
        values = np.array(weights, float)
    except (TypeError, ValueError):
        raise ValueError("sample_weight must hold only numbers. Pass one for each row.") from None
    if values.ndim == 0:
        values = np.full(n_rows, values)
    if values.shape != (n_rows,):
        raise ValueError(
            f"sample_weight has shape {values.shape}, but there are {n_rows} rows. Give each one."
        )
    is_valid = np.isfinite(values) & (values >= 0)
    if not is_valid.all():
        raise ValueError(
            "sample_weight is missing, negative or infinite, first at position "
            f"{is_valid.argmin()}. Use 0 for a row that should not count."
        )
    if not values.any():
        raise ValueError("The weight is zero in every row. Give some rows a weight above zero.")
    return values


def counts_of(values: Array | None) -> Array | None:
    """Return how often each row stands in the expanded table, or None if each stands once.

    Whole weights are counts. Others are shares of a systematic draw of as many rows as they are
    worth (Kish's effective size), so that light rows thin out.
    """
    if values is None:
        return None
    if (values != np.round(values)).any() or values.sum() > 2**53:
        values = values / values.max()
        n_draws = round(values.sum() ** 2 / (values @ values))
        values = np.diff(np.round(np.cumsum(values) * n_draws / values.sum()), prepend=0)
    return None if (values == 1).all() else values.astype(np.int64)


def expanded_rows(counts: Array | None, n_rows: int, most: int) -> Array:
    """Return the rows of the expanded table, ascending, or a fixed draw of ``most`` of them."""
    total = n_rows if counts is None else int(counts.sum())
    drawn = np.arange(total) if total <= most else np.sort(draw(total, most))
    return drawn if counts is None else np.searchsorted(np.cumsum(counts), drawn, "right")


def draw(total: int, size: int) -> Array:
    """A fixed draw of ``size`` distinct numbers below ``total``."""
    return np.random.default_rng(0).choice(total, size, replace=False)
