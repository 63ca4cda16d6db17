"""The rows of an array as points of a plane."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...objectives import Array, Matrix, coordinates, principal_scores

MOST_POINTS = 5000
PRINCIPAL_AXES = ["First principal axis", "Second principal axis"]
# How far a point may lie beyond the usual values and still be seen, in ranges of those
_REACH = 5
_REACH_OF_NOISE = 1
_MARGIN = 0.04


class Plane(NamedTuple):
    """Rows on a plane, with a ``note`` on how to read it.

    Axes that mix columns lack units. A map's longitudes are written from ``least_longitude`` on.
    """

    xy: Array
    axis_names: list[str]
    note: str = ""
    flatters: bool = False
    has_units: bool = True
    least_longitude: int | None = None


def project(rows: Matrix, names: list[Any]) -> Plane:
    """Put rows on a plane: one or two columns as they are, and more on two principal axes."""
    if rows.shape[1] > 2 or sparse.issparse(rows):
        rows = principal_scores(coordinates(rows), 2)
        names = PRINCIPAL_AXES
    if rows.shape[1] == 1:
        rows = np.column_stack([rows, np.random.default_rng(0).uniform(size=len(rows))])
        names = [names[0], "Random spread"]
    return Plane(rows, list(map(str, names)))


def view_limits(values: Array, labels: Array) -> list[float]:
    """Find the range of some values, less any so extreme that they would squash the rest.

    It holds every cluster, however small and far off.
    """
    is_clustered = labels >= 0
    is_filled = values == values
    usual = values[is_filled & is_clustered]
    if not len(usual):
        usual = np.nan_to_num(values)
    low, high = _usual_range(usual)
    reach = np.where(is_clustered, _REACH, _REACH_OF_NOISE) * (high - low or np.inf)
    is_near = (values >= low - reach) & (values <= high + reach)
    kept = values[is_near]
    for cluster in np.unique(labels[is_filled & is_clustered & ~is_near]):
        is_member = is_filled & (labels == cluster)
        if is_near[is_member].mean() < 0.5:
            kept = np.append(kept, _usual_range(values[is_member]))
    margin = _MARGIN * np.ptp(kept) or 1
    return [kept.min() - margin, kept.max() + margin]


def _usual_range(values: Array) -> Array:
    return np.percentile(values, [2, 98], method="nearest")
