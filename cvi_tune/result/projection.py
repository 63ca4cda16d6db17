"""Rows as points of a plane. The scatter plots and the report draw the same ones."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, coordinates, principal_scores
from ..points.sampling import from_each_cluster
from ..recipe.roles.place import Coordinate
from .result import Result

MOST_POINTS = 5000
_PRINCIPAL = ["First principal axis", "Second principal axis"]


class Projection(NamedTuple):
    xy: Array
    axis_names: tuple[str, str]


def plane_of(result: Result, most: int = MOST_POINTS) -> tuple[Array, Projection]:
    """Some of the searched rows, and where to draw them."""
    points, excerpt, used = result.space, result.excerpt, result.recipe.used
    some = from_each_cluster(result.partitions.as_scored(result.choice.number)[excerpt.rows], most)
    drawn, axes = excerpt.rows[some], [v for v in excerpt.variables if v.is_clustered]
    if not points.has_own_coordinates:
        scaled = points.coordinates_of(drawn)[:, :2]
        return drawn, project(scaled, ["First scaling axis", "Second scaling axis"])
    if (
        len(axes) > 2
        or not all(c.keeps_columns for c in used)
        or any(axis.levels or np.isnan(axis.values).any() for axis in axes)
    ):
        return drawn, project(points.rows[drawn], _PRINCIPAL)
    axes = axes[::-1] if used and isinstance(used[0], Coordinate) and used[0].is_latitude else axes
    return drawn, project(np.column_stack([a.values[some] for a in axes]), [a.name for a in axes])


def project(rows: Matrix, names: list[Any] | None) -> Projection:
    """One or two columns as they are; more on their two principal axes."""
    if rows.shape[1] <= 2 and not sparse.issparse(rows):
        points = rows
        labels = [str(name) for name in names or ("Column 1", "Column 2")]
    else:
        points = principal_scores(coordinates(rows), 2)
        labels = _PRINCIPAL
    if points.shape[1] == 1:
        spread = np.random.default_rng(0).uniform(size=len(points))
        return Projection(np.column_stack([points, spread]), (labels[0], "Random spread"))
    return Projection(points, (labels[0], labels[1]))


def view_limits(values: Array) -> tuple[float, float]:
    """The range of the values, less any so extreme that they would squash the rest into a dot."""
    low, high = np.percentile(values, [2, 98], method="nearest")
    reach = 5 * (high - low) or np.inf
    kept = values[(values >= low - reach) & (values <= high + reach)]
    margin = 0.04 * np.ptp(kept) or 1
    return float(kept.min() - margin), float(kept.max() + margin)


def label_spot(xy: Array) -> Array:
    """The member nearest a cluster's middle, which lies on the cluster whatever its shape."""
    offsets = (xy - np.median(xy, axis=0)) / (xy.std(axis=0) + 1e-300)
    return xy[(offsets**2).sum(axis=1).argmin()]
