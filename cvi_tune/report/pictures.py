"""The scatter, the map and the curves, as data for script.js."""

from typing import Any

import numpy as np

from ..describe.curves import curves_of
from ..describe.description import Description
from ..describe.profile import Profile
from ..describe.projection import Projection, drawn_rows, map_of, plane_of, view_limits
from ..model.model import renumbered
from ..objectives import Array
from ..output.text import printable, shortened

_MOST_POINTS = 2500
_GRID = 2000  # steps along each axis
_MOST_CURVE_POINTS = 3000  # of one partition


def picture_data(about: Description, profiles: dict[int, Profile]) -> dict[str, Any]:
    """The data of the pictures. Partitions outside the shortlist share the choice's axes."""
    some, choice = drawn_rows(about, _MOST_POINTS), about.choice.number
    with_axes = [n for n in profiles if n == choice or n in about.result.shortlist]
    planes = {
        n: _plane(plane_of(about, profiles[n], some), profiles[n].labels[some]) for n in with_axes
    }
    on_map = map_of(about, some)
    return {
        "planes": planes,
        "map": on_map and _plane(on_map, about.profile.labels[some]),
        "labels": {number: _labels(own, some) for number, own in profiles.items()},
        "names": {c: printable(shortened(n, 24)) for c, n in about.given_names(choice).items()},
        "curves": {number: _curves(about, own) for number, own in profiles.items()},
    }


def _labels(profile: Profile, some: Array) -> list[int]:
    numbers = np.array([cluster["cluster"] for cluster in profile.clusters])
    return list(renumbered(profile.labels[some], numbers).tolist())


def _plane(projection: Projection, labels: Array) -> dict[str, Any]:
    """A scatter's data, framed so that far noise does not squash the clusters."""
    limits = np.array([view_limits(axis, labels >= 0) for axis in projection.xy.T])
    steps = _GRID * (projection.xy - limits[:, 0]) / np.ptp(limits, axis=1)
    return {
        "axes": [printable(name)[:60] for name in projection.axis_names],
        "limits": limits.tolist(),
        "grid": _GRID,
        "points": np.nan_to_num(steps, nan=-1).clip(-1, _GRID + 1).round().astype(int).tolist(),
        "note": projection.note,
    }


def _curves(about: Description, profile: Profile) -> dict[str, Any] | None:
    k = len(profile.clusters)
    if not (curves := curves_of(about.excerpt.variables, profile.labels, k)):
        return None
    kept = slice(None, None, 1 + curves.quartiles.size // _MOST_CURVE_POINTS)
    quartiles = curves.quartiles[..., kept]
    low, span = np.nanmin(quartiles), np.nanmax(quartiles) - np.nanmin(quartiles) or 1
    heights = np.nan_to_num(_GRID * (quartiles - low) / span, nan=-1).round().astype(int)
    return {
        "names": [printable(shortened(name, 12)) for name in curves.names[kept]],
        "steps": curves.steps[kept].tolist(),
        "range": [float(low), float(low + span)],
        "grid": _GRID,
        "clusters": {
            c["cluster"]: own.tolist() for c, own in zip(profile.clusters, heights, strict=True)
        },
    }
