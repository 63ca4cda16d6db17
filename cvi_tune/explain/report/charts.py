"""The heat map, the scatter, the map and the curves, as data for the page's script."""

import numpy as np

from ...objectives import Array
from ...output.text import printable, short_names
from ...points.sampling import from_each_cluster
from ..description import Description
from ..pictures.curves import curves_of
from ..pictures.heat_map import heat_rows
from ..pictures.plane import Plane, view_limits
from ..pictures.scatter import map_of, points_of, scatter_of
from ..wording import Facts
from .groupings import FEWEST_DESCRIBED

_MOST_POINTS = 2500
_MOST_CURVE_POINTS = 3000  # of one grouping
# Along each axis
_GRID = 2000
_FEWEST_BINS = 5
_MOST_BINS = 30


def chart_data(
    groupings: dict[int, Description], held: Array, has_rows: bool
) -> tuple[Facts, dict[int, Facts]]:
    """Give the charts that all the groupings share, and by trial those of each.

    The first grouping's axes serve all but the shortlisted ones. Without ``has_rows`` a mark is a
    bin of one cluster's rows, and so no grouping shares its marks. Nor does one with a cluster
    beyond the first's frame.
    """
    first = next(iter(groupings.values()))
    drawn = _drawn([about.profile.labels[held] for about in groupings.values()])
    rows = held[drawn]
    points: dict[str, Array] = {}  # by view

    def scatter(about: Description) -> Plane | None:
        view = about.choice.view
        if view not in points:
            points[view] = points_of(about, rows)
        plane = scatter_of(about, rows, points[view])
        return plane if plane.least_longitude is None else None  # which is the map

    def data_of(planes: dict[str, Plane | None], about: Description) -> Facts:
        labels = about.profile.labels[rows]
        return {name: plane and _plane(plane, labels, has_rows) for name, plane in planes.items()}

    first_planes = {"scatter": scatter(first), "map": map_of(first, rows)}
    shared: Facts = {"nDrawn": len(drawn), "grid": _GRID}
    if has_rows:
        shared |= {"drawn": drawn, **data_of(first_planes, first)}
    by_trial = {}
    for trial, about in groupings.items():
        labels = about.profile.labels[rows]
        planes = {
            name: plane
            for name, plane in first_planes.items()
            if not has_rows or (plane and _loses_a_cluster(shared[name]["points"], labels))
        }
        if about is not first and trial in first.result.shortlist:
            planes["scatter"] = scatter(about)
        is_withheld = [cluster["is_withheld"] for cluster in about.profile.clusters]
        by_trial[trial] = {
            "heat": _heat_map(about, is_withheld),
            "curves": _curves(about, is_withheld),
            **data_of(planes, about),
        }
    return shared, by_trial


def _drawn(groupings: list[Array]) -> Array:
    """Draw rows from the first of some labellings, and a few of any other cluster that has none."""
    drawn = from_each_cluster(groupings[0], _MOST_POINTS)
    for labels in groupings[1:]:
        missed = np.flatnonzero(~np.isin(labels, labels[drawn]))
        drawn = np.union1d(drawn, missed[from_each_cluster(labels[missed], 0)])
    return drawn


def _loses_a_cluster(points: Array, labels: Array) -> bool:
    is_inside = ((points >= 0) & (points <= _GRID)).all(axis=1)
    return bool(np.any(2 * np.bincount(labels + 1, is_inside)[1:] < np.bincount(labels + 1)[1:]))


def _plane(plane: Plane, labels: Array, has_rows: bool) -> Facts:
    """Give a scatter's data, framed so that far noise does not squash the clusters."""
    is_withheld = not has_rows and np.bincount(labels + 1)[labels + 1] < FEWEST_DESCRIBED
    framed = np.where(is_withheld, -1, labels)
    low, high = np.transpose([view_limits(axis, framed) for axis in plane.xy.T])
    if not has_rows:  # or the frame would give the extremes away
        unit = 10 ** np.floor(np.log10((high - low) / 2))
        low = np.floor(low / unit) * unit
        high = np.ceil(high / unit) * unit
    shares = np.nan_to_num((plane.xy - low) / (high - low), nan=-1)
    data = {
        "axes": list(map(printable, plane.axis_names)),
        "limits": np.column_stack([low, high]),
        "note": plane.note,
        "hasUnits": plane.has_units,
        "leastLongitude": plane.least_longitude,
    }
    if has_rows:
        return data | {"points": (_GRID * shares).clip(-1, _GRID + 1).round().astype(int)}
    return data | {"bins": _bins(shares, labels)}


def _bins(shares: Array, labels: Array) -> Array:
    """List the squares of a grid that hold several rows of a cluster: where, which, how many.

    A cluster that fills no square has one mark at its middle.
    """
    n_bins = int(np.clip(np.sqrt(len(labels) / FEWEST_DESCRIBED), _FEWEST_BINS, _MOST_BINS))
    is_inside = ((shares >= 0) & (shares < 1)).all(axis=1)
    middles = np.rint((np.floor(shares * n_bins) + 0.5) * _GRID / n_bins)
    squares, counts = np.unique(np.c_[middles, labels][is_inside], axis=0, return_counts=True)
    bins = np.c_[squares, counts][counts >= FEWEST_DESCRIBED]
    for cluster in np.setdiff1d(labels[labels >= 0], bins[:, 2]):
        members = middles[is_inside & (labels == cluster)]
        if len(members) >= FEWEST_DESCRIBED:
            bins = np.vstack([bins, [*members.mean(axis=0), cluster, len(members)]])
    return bins.astype(int)


def _heat_map(about: Description, is_withheld: list[bool]) -> list[Facts]:
    is_blank = [False, *is_withheld]  # the whole table comes first
    return [
        {
            "title": printable(row.title),
            "isClustered": row.is_clustered,
            "texts": list(map(row.text, np.where(is_blank, np.nan, row.values))),
            "shades": np.where(is_withheld, 0, row.shades.round(2)),
        }
        for row in heat_rows(about)
    ]


def _curves(about: Description, is_withheld: list[bool]) -> Facts | None:
    curves = curves_of(about)
    if not curves:
        return None
    step = 1 + curves.quartiles.size // _MOST_CURVE_POINTS
    quartiles = curves.quartiles[..., ::step]
    quartiles[is_withheld] = np.nan
    if np.isnan(quartiles).all():
        return None
    low = np.nanmin(quartiles)
    span = np.nanmax(quartiles) - low or 1
    short = short_names(curves.names, 16)
    return {
        "names": [printable(short[name]) for name in curves.names[::step]],
        "steps": curves.steps[::step],
        "range": [low, low + span],
        "heights": np.nan_to_num(_GRID * (quartiles - low) / span, nan=-1).round().astype(int),
    }
