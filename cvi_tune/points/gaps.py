"""Filling the gaps in points from the most similar rows."""

import numpy as np

from ..objectives import Array
from .means import means_of_parts, parts_of

MOST_DONORS = 500
_NEAREST_ROWS = 15
_NEAREST_MEANS = 2
_BLOCK_ROWS = 2000


def donor_means(rows: Array) -> Array:
    """Return the means that fill gaps in the place of some rows, whose own are filled first."""
    filled = rows.copy()
    fill_gaps(filled, rows)
    return means_of_parts(filled, parts_of(filled, [np.arange(len(rows))]))


def fill_gaps(points: Array, donors: Array, are_means: bool = False) -> Array:
    """Replace each NaN by the mean of the nearest donors, and return their standard deviations.

    Donors may have gaps too. Each counts as the distance that is to be expected there.
    """
    deviations = np.zeros(points.shape, np.float32)
    lacking = np.flatnonzero(np.isnan(points).any(axis=1))
    if not len(lacking):
        return deviations
    is_given = ~np.isnan(donors)
    n_given = np.maximum(is_given.sum(axis=0), 1)
    centre = np.nansum(donors, axis=0) / n_given
    offsets = np.nan_to_num(donors - centre)
    variance = (offsets**2).sum(axis=0) / n_given
    terms = np.hstack([-2 * offsets, np.where(is_given, offsets**2, variance)]).T
    moments = np.hstack([is_given, offsets, offsets**2])
    count = min(_NEAREST_MEANS if are_means else _NEAREST_ROWS, max(1, len(donors) // 4))
    for rows in np.array_split(lacking, 1 + len(lacking) // _BLOCK_ROWS):
        block = points[rows] - centre
        is_gap = np.isnan(block)
        distance = np.hstack([np.where(is_gap, 0, block), ~is_gap]) @ terms
        # Ties all count, so a row that says nothing gets the mean of every donor.
        is_near = distance <= np.partition(distance, count - 1)[:, count - 1 : count] + 1e-9
        n_near, total, squares = np.hsplit(is_near @ moments, 3)
        mean = total / np.maximum(n_near, 1)
        spread = np.where(n_near > 1, squares / np.maximum(n_near, 1) - mean**2, variance)
        points[rows] = np.where(is_gap, centre + mean, points[rows])
        deviations[rows] = is_gap * np.sqrt(np.maximum(spread, 0))
    return deviations
