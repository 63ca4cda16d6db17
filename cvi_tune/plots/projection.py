"""Rows as points of a plane. The scatter plots and the report draw the same ones."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, cluster_rows, coordinates, principal_scores

_MOST_POINTS = 5000


class Projection(NamedTuple):
    xy: Array
    axis_names: tuple[str, str]


def rows_to_draw(labels: Array, most: int = _MOST_POINTS) -> Array:
    """At most about ``most`` rows, with some from every cluster."""
    rng, share = np.random.default_rng(0), min(1, most / len(labels))
    groups = cluster_rows(labels + 1)
    drawn = [rng.permutation(rows)[: max(10, round(share * len(rows)))] for rows in groups]
    return np.sort(np.concatenate(drawn))


def project(rows: Matrix, names: list[Any] | None, scaled: Matrix | None = None) -> Projection:
    """One or two columns as they are; more on the two principal axes of the ``scaled`` rows."""
    if rows.shape[1] <= 2 and not sparse.issparse(rows):
        points = rows
        labels = [str(name) for name in names or ("Column 1", "Column 2")]
    else:
        points = principal_scores(coordinates(rows if scaled is None else scaled), 2)
        labels = ["First principal axis", "Second principal axis"]
    if points.shape[1] == 1:
        spread = np.random.default_rng(0).uniform(size=len(points))
        return Projection(np.column_stack([points, spread]), (labels[0], "Random spread"))
    return Projection(points, (labels[0], labels[1]))


def view_limits(values: Array) -> tuple[float, float]:
    """The range of the values, less any so wild that they would squash the rest into a dot."""
    low, high = np.percentile(values, [2, 98], method="nearest")
    reach = 5 * (high - low) or np.inf
    kept = values[(values >= low - reach) & (values <= high + reach)]
    margin = 0.04 * np.ptp(kept) or 1
    return float(kept.min() - margin), float(kept.max() + margin)


def label_spot(xy: Array) -> Array:
    """The member nearest a cluster's middle, which lies on the cluster whatever its shape."""
    offsets = (xy - np.median(xy, axis=0)) / (xy.std(axis=0) + 1e-300)
    return xy[(offsets**2).sum(axis=1).argmin()]
