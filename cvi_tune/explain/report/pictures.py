"""The heat map, the scatter, the map and the curves, as data for the page's script."""

from typing import Any

import numpy as np

from ...objectives import Array
from ...output.text import printable, short_names
from ...points.sampling import from_each_cluster
from ..profiles.curves import curves_of
from ..profiles.heat_map import heat_rows
from ..profiles.projection import Projection, map_of, plane_of, view_limits
from .groupings import FEWEST_DESCRIBED, Grouping, Groupings

_MOST_POINTS = 2500
_GRID = 2000  # steps along each axis
_ROWS_FOR_A_BIN, _FEWEST_BINS, _MOST_BINS = 3, 5, 30  # along each axis
_MOST_CURVE_POINTS = 3000  # of one partition


class Pictures:
    """The data of each grouping's pictures. Without ``has_rows``, a mark is a bin of several."""

    def __init__(self, groupings: Groupings, held: Array, has_rows: bool) -> None:
        self._groupings, self._has_rows = groupings, has_rows
        first = groupings.first.about
        self.drawn = from_each_cluster(first.profile.labels[held], _MOST_POINTS)
        self._some = held[self.drawn]
        self._map = map_of(first, self._some)
        self._first_plane = plane_of(first, first.profile, self._some)

    def shared(self) -> dict[str, Any]:
        """The drawn rows and their planes, which a grouping uses unless it has its own."""
        if not self._has_rows:
            return {"nDrawn": len(self.drawn), "grid": _GRID}
        planes = self._planes(self._groupings.first, self._first_plane, self._map)
        return {"drawn": self.drawn.tolist(), "nDrawn": len(self.drawn), "grid": _GRID, **planes}

    def of(self, grouping: Grouping) -> dict[str, Any]:
        """A grouping's own pictures. Outside the shortlist, it has the axes of the first."""
        about, plane = grouping.about, self._first_plane
        if grouping in self._groupings.shortlisted[1:]:
            plane = plane_of(about, about.profile, self._some)
        found = {"heat": _heat_map(grouping), "curves": _curves(grouping)}
        if not self._has_rows:
            return found | self._planes(grouping, plane, self._map)
        return found | ({} if plane is self._first_plane else self._planes(grouping, plane, None))

    def _planes(
        self, grouping: Grouping, plane: Projection, on_map: Projection | None
    ) -> dict[str, Any]:
        labels = grouping.about.profile.labels[self._some]
        scatter = None if plane.least_longitude is not None else self._plane(plane, labels)
        return {"scatter": scatter} | ({"map": self._plane(on_map, labels)} if on_map else {})

    def _plane(self, projection: Projection, labels: Array) -> dict[str, Any]:
        """A scatter's data, framed so that far noise does not squash the clusters."""
        limits = np.array([view_limits(axis, labels >= 0) for axis in projection.xy.T])
        if not self._has_rows:  # or the frame would give the extremes away
            unit = 10 ** np.floor(np.log10(np.ptp(limits, axis=1, keepdims=True) / 2))
            limits = np.column_stack([np.floor(limits / unit)[:, 0], np.ceil(limits / unit)[:, 1]])
            limits *= unit
        shares = np.nan_to_num((projection.xy - limits[:, 0]) / np.ptp(limits, axis=1), nan=-1)
        steps = (_GRID * shares).clip(-1, _GRID + 1).round().astype(int)
        return {
            "axes": list(map(printable, projection.axis_names)),
            "limits": limits.tolist(),
            "note": projection.note,
            "hasUnits": projection.has_units,
            "leastLongitude": projection.least_longitude,
            **({"points": steps.tolist()} if self._has_rows else {"bins": _bins(shares, labels)}),
        }


def _bins(shares: Array, labels: Array) -> list[list[int]]:
    """List the squares of a grid that hold several rows of a cluster: where, which, how many."""
    n_bins = int(np.clip(np.sqrt(len(labels) / _ROWS_FOR_A_BIN), _FEWEST_BINS, _MOST_BINS))
    is_inside = ((shares >= 0) & (shares < 1)).all(axis=1)
    middles = np.rint((np.floor(shares * n_bins) + 0.5) * _GRID / n_bins)
    cells, counts = np.unique(np.c_[middles, labels][is_inside], axis=0, return_counts=True)
    return list(np.c_[cells, counts][counts >= FEWEST_DESCRIBED].astype(int).tolist())


def _heat_map(grouping: Grouping) -> list[dict[str, Any]]:
    about, is_withheld = grouping.about, np.array(grouping.withheld)
    return [
        {
            "title": printable(row.title),
            "isClustered": row.is_clustered,
            "texts": np.where(np.append(False, is_withheld), "", row.texts).tolist(),
            "shades": np.where(is_withheld, 0, row.shades.round(2)).tolist(),
        }
        for row in heat_rows(about.profile, about.excerpt.words)
    ]


def _curves(grouping: Grouping) -> dict[str, Any] | None:
    about, k = grouping.about, len(grouping.tags)
    if not (curves := curves_of(about.excerpt.variables, about.profile.labels, k)):
        return None
    kept = slice(None, None, 1 + curves.quartiles.size // _MOST_CURVE_POINTS)
    quartiles = np.where(np.array(grouping.withheld)[:, None, None], np.nan, curves.quartiles)
    if np.isnan(quartiles := quartiles[..., kept]).all():
        return None
    low, span = np.nanmin(quartiles), np.nanmax(quartiles) - np.nanmin(quartiles) or 1
    heights = np.nan_to_num(_GRID * (quartiles - low) / span, nan=-1).round().astype(int)
    short = short_names(curves.names, 16)
    return {
        "names": [printable(short[name]) for name in curves.names[kept]],
        "steps": curves.steps[kept].tolist(),
        "range": [float(low), float(low + span)],
        "heights": heights.tolist(),
    }
