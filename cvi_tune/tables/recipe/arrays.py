"""Small steps on arrays, in which a gap is NaN."""

from typing import Any

import numpy as np

from ...objectives import Array, Matrix

_ROWS_FOR_QUARTILES = 100_000


def thinned(rows: Matrix, most: int) -> Matrix:
    """Return at most this many of the rows, evenly spaced."""
    return rows[:: 1 + rows.shape[0] // most]


def without_gaps(values: Array) -> Array:
    return values[~np.isnan(values)]


def present(values: Array) -> Array:
    """Return the values without their gaps, or one 0 if none is left."""
    found = without_gaps(values)
    return found if len(found) else np.zeros(1)


def extent(values: Array) -> tuple[Array, Array]:
    """Return the least and the greatest value, of each column if there are several."""
    return np.fmin.reduce(values), np.fmax.reduce(values)


def as_codes(values: Array, gap: int = -1) -> Array:
    return np.where(np.isnan(values), gap, values).astype(np.intp)


def count_codes(codes: Array, n_codes: int = 0, weights: Array | None = None) -> Array:
    """Count the rows with each code, and pass over those with -1."""
    return np.bincount(codes + 1, weights, n_codes + 1)[1:]


def run_starts(ordered: Array) -> Array:
    """Return where each distinct value starts among sorted ones."""
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return is_new.nonzero()[0]


def means_of(columns: Array) -> Array:
    """Return each column's mean, or 0 if it has only gaps."""
    return np.nansum(columns, axis=0) / np.maximum(np.sum(~np.isnan(columns), axis=0), 1)


def centred(columns: Array) -> Array:
    """Take each column's mean out, and put its gaps at 0."""
    return np.where(np.isnan(columns), 0, columns - means_of(columns))


def skew_signs(scores: Array) -> Array:
    """Return the sign of each column's skew, which fixes the direction of a principal axis."""
    return np.where((scores**3).sum(axis=0) < 0, -1, 1)


def principal_axes(offsets: Array) -> tuple[Array, Array]:
    """Return the sums of squares, ascending, and their axes. The shorter side sets the cost."""
    if offsets.shape[1] <= len(offsets):
        return np.linalg.eigh(offsets.T @ offsets)
    squares, scores = np.linalg.eigh(offsets @ offsets.T)
    return squares, offsets.T @ scores / np.sqrt(squares.clip(1e-300))


def quantiles(values: Array, shares: Any) -> Array:
    """Return what ``np.quantile`` does of one column with no gaps, several times sooner."""
    ordered = np.sort(values)
    rest, place = np.modf(np.multiply(len(values) - 1, shares))
    below = ordered[place.astype(np.intp)]
    above = ordered[(place + (rest > 0)).astype(np.intp)]
    step = above - below
    return np.where(rest < 0.5, below + step * rest, above - step * (1 - rest))


def quartile_range(values: Array) -> float:
    low, high = quantiles(thinned(values, _ROWS_FOR_QUARTILES), [0.25, 0.75])
    return high - low


def fences(values: Array) -> tuple[float, float]:
    """Return the bounds beyond which a value is so extreme that it alone would set the scale."""
    n_trimmed = (len(values) + 98) // 100  # 1% of the others at each end, rounded up
    ordered = np.sort(values)
    low = ordered[n_trimmed]
    high = ordered[-1 - n_trimmed]
    reach = 3 * (high - low) if high > low and len(values) >= 10 else np.inf
    return low - reach, high + reach


def inliers(values: Array) -> Array:
    low, high = fences(values)
    return values[(values >= low) & (values <= high)]
