"""Latitudes and longitudes as points of a sphere, where chords rank as great circles do."""

import numpy as np
from scipy import sparse

from .._types import Array, Matrix

_SLACK = 1 + 1e-6


def radians_per_unit(places: Matrix) -> float:
    """Degrees, unless all could be radians. Read as degrees, such places lie in the open sea."""
    if sparse.issparse(places) or places.shape[1] != 2:
        raise ValueError(
            "metric='haversine' needs two dense columns, latitude and then longitude; "
            f"got shape {places.shape}."
        )
    latitude, longitude = np.nanmax(np.abs(places), axis=0)
    if latitude > 90 or longitude > 360:
        raise ValueError(
            f"A latitude of {latitude:g} with a longitude of {longitude:g} is not on the globe. "
            "Put the latitude first, in degrees or radians."
        )
    are_radians = latitude <= _SLACK * np.pi / 2 and longitude <= _SLACK * 2 * np.pi
    return 1.0 if are_radians else np.pi / 180


def on_globe(radians: Array) -> Array:
    latitude, longitude = radians.astype(np.float64).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def off_globe(points: Array) -> Array:
    """Latitudes and longitudes in radians, whatever the radius."""
    x, y, z = points.T
    return np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
