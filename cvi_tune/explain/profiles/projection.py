"""Rows as points of a plane. The scatter plots and the report draw the same ones."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.spatial import KDTree

from ...objectives import Array, Matrix, coordinates, principal_scores
from ...points.labeller import cluster_means
from ...points.sampling import from_each_cluster
from ...tables.recipe.coders import after_widest_gap
from ...tables.recipe.variable import Variable
from ..description import Description
from .profile import Profile

MOST_POINTS = 5000
_PRINCIPAL = ["First principal axis", "Second principal axis"]
_A_MIX, _ANOTHER_MIX = "A mix of many columns", "Another mix of columns"
_REACH, _REACH_OF_NOISE = 5, 1  # in ranges of the usual values
_SHRINKAGE = 0.1
_NEIGHBOURS = 5
_PROBES = 600
_COLUMNS_TRIED = 4
# In the share of a row's nearest marks that are of its own cluster
_AS_GOOD, _FLATTERY, _CLEAR = 0.02, 0.05, 0.85
_NAMING_CORRELATION = 0.5


class Projection(NamedTuple):
    """Rows on a plane, with a ``note`` on how to read it.

    Axes that mix columns lack units. A map's longitudes are written from ``least_longitude`` on.
    """

    xy: Array
    axis_names: tuple[str, str]
    note: str = ""
    flatters: bool = False
    has_units: bool = True
    least_longitude: int | None = None


def drawn_rows(about: Description, most: int = MOST_POINTS) -> Array:
    """The positions in the excerpt of the rows that pictures show."""
    return from_each_cluster(about.profile.labels, most)


def plane_of(about: Description, profile: Profile, some: Array) -> Projection:
    """Project rows on the table's columns if it has two, else on axes that part the clusters."""
    space, labels, rows = about.space, profile.labels[some], about.excerpt.rows[some]
    clustered = [v for v in about.excerpt.variables if v.is_clustered]
    plain = [
        v for v in clustered if not (v.levels or v.is_jagged or np.isnan(v.values[some]).any())
    ]
    if 0 < len(plain) == len(clustered) == about.recipe.width <= 2:
        both = project(np.column_stack([v.values[some] for v in plain]), [v.label for v in plain])
        return map_of(about, some) or both
    points = (
        coordinates(space.rows[rows]) if space.has_own_coordinates else space.coordinates_of(rows)
    )
    if points.shape[1] < 2:
        return project(points, _PRINCIPAL)
    views = {"parting": points @ _parting_axes(points, labels), "main": principal_scores(points, 2)}
    purity = {name: _purity(xy, labels) for name, xy in views.items()}
    # Rings and moons have one centre, and no straight axis parts them.
    kind = "main" if purity["main"] > purity["parting"] + _AS_GOOD else "parting"
    best = [s.variable for s in profile.summaries if any(s.variable is v for v in plain)]
    for pair in combinations([v for v in best[:_COLUMNS_TRIED] if _is_drawable(v.values)], 2):
        xy = np.column_stack([variable.values[some] for variable in pair])
        if _purity(xy, labels) >= max(purity[kind] - _AS_GOOD, _CLEAR):
            note = "These two columns part the clusters as well as any mix of columns does."
            return Projection(xy, (_label(pair[0]), _label(pair[1])), note)
    note, flatters = _how_to_read(about, points, labels, kind, purity[kind])
    first, second = (_axis_name(profile, some, axis) for axis in views[kind].T)
    if first == second:  # one column cannot explain both
        second = _ANOTHER_MIX
    return Projection(views[kind], (first, second), note, flatters, has_units=False)


def _label(variable: Variable) -> str:
    return "at " * variable.is_step + variable.label


def _is_drawable(values: Array) -> bool:
    """Whether a column makes an axis: few values stack the marks, and a long tail crowds them."""
    low, middle, high = np.quantile(values[:2000], [0.01, 0.5, 0.99])
    return len(np.unique(values[:2000])) > 20 and 0.1 < (middle - low) / (high - low or 1) < 0.9


def _how_to_read(
    about: Description, points: Array, labels: Array, kind: str, purity: float
) -> tuple[str, bool]:
    if kind == "main":
        note, flatters = "The axes are the two mixes of columns with the most spread.", False
    else:
        note = "The axes are the two mixes of columns that best part the clusters."
        is_seen = np.random.default_rng(0).random(len(points)) < 0.5
        unseen = points[~is_seen] @ _parting_axes(points[is_seen], labels[is_seen])
        fitted = points[~is_seen] @ _parting_axes(points, labels)
        loss = _purity(fitted, labels[~is_seen]) - _purity(unseen, labels[~is_seen])
        if flatters := loss > _FLATTERY:
            note += (
                " This picture flatters: with so many columns, the axes can fit chance "
                "differences too."
            )
    if about.choice.verdict.name == "continuum" and not flatters:
        note += " This picture flatters: any cut of one cloud has clean borders on such axes."
        flatters = True
    if purity < _CLEAR and len(np.unique(labels)) > 3:
        note += " Two axes cannot show this many clusters apart, so some overlap only here."
    return note, flatters


def _parting_axes(points: Array, labels: Array) -> Array:
    """Fisher's two best discriminants. Two clusters have one, and then the widest across it."""
    points, labels = points[labels >= 0], np.unique(labels[labels >= 0], return_inverse=True)[1]
    if len(points) < 2:
        return np.eye(points.shape[1], 2)
    means = cluster_means(points, labels)
    within, between = points - means[labels], means[labels] - points.mean(axis=0)
    within, between = within.T @ within, between.T @ between
    ridge = _SHRINKAGE * np.trace(within) + 1e-6 * np.trace(between) + 1e-12
    within += ridge / len(within) * np.eye(len(within))
    axes = linalg.eigh(between, within)[1][:, ::-1][:, :2] * np.sqrt(len(points))
    if len(means) < 3:
        along = points @ axes[:, 0]
        along -= along.mean()
        rest = points - points.mean(axis=0)
        slopes = along @ rest / (along @ along + 1e-300)
        across = linalg.eigh(np.cov((rest - np.outer(along, slopes)).T))[1][:, -1]
        axes[:, 1] = across - axes[:, 0] * (slopes @ across)
    return axes


def _purity(xy: Array, labels: Array) -> float:
    """The share of a mark's nearest others that are of its own cluster."""
    if len(xy) < 3:
        return 1.0
    xy, probes = xy / (xy.std(axis=0) + 1e-300), slice(None, None, 1 + len(xy) // _PROBES)
    near = KDTree(xy).query(xy[probes], min(_NEIGHBOURS, len(xy) // 10 + 1) + 1)[1][:, 1:]
    return float(np.mean(labels[near] == labels[probes, None]))


def _axis_name(profile: Profile, some: Array, values: Array) -> str:
    """Name an axis, with the column that follows it most closely if any does."""
    found, values = [(0.0, "")], (values - values.mean()) / (values.std() or 1)
    clustered = (s.variable for s in profile.summaries if s.variable.is_clustered)
    for variable in [own for own in clustered if not own.is_jagged][:20]:
        if not (variable.period or variable.levels):
            own = pd.Series(variable.values[some]).rank(pct=True).fillna(0.5).to_numpy()
            likeness = float(own @ values / (own.std() or 1) / len(values))
            found.append(
                (abs(likeness), f"{'higher' if likeness > 0 else 'lower'} {_label(variable)}")
            )
    likeness, words = max(found)
    return f"Mostly {words} →" if likeness > _NAMING_CORRELATION else _A_MIX


def map_of(about: Description, some: Array) -> Projection | None:
    """Map the table's first place by longitude and latitude, cut where it is emptiest."""
    axes = next((column.map_axes for column in about.recipe.used if column.map_axes), None)
    by_name = {variable.name: variable.values for variable in about.excerpt.variables}
    if axes is None or not set(axes) <= set(by_name):
        return None
    east, north = (by_name[name][some] for name in axes)
    if np.isnan(east + north).all():
        return None
    least = 0 if np.nanmax(by_name[axes[0]]) > 180 else -180  # as the table writes them
    start = after_widest_gap(east % 360, 360)
    east = (east - start + 1e-9) % 360 + start - 360 * (start >= 180)
    return Projection(
        np.column_stack([east, north]), ("Longitude", "Latitude"), least_longitude=least
    )


def project(rows: Matrix, names: list[Any] | None) -> Projection:
    """Put rows on a plane: one or two columns as they are, and more on two principal axes."""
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


def view_limits(values: Array, is_clustered: Array | bool = True) -> tuple[float, float]:
    """The range of the values, less any so extreme that they would squash the rest into a dot."""
    usual = values[(values == values) & is_clustered]
    low, high = np.percentile(
        usual if len(usual) else np.nan_to_num(values), [2, 98], method="nearest"
    )
    reach = np.where(is_clustered, _REACH, _REACH_OF_NOISE) * (high - low or np.inf)
    kept = values[(values >= low - reach) & (values <= high + reach)]
    margin = 0.04 * np.ptp(kept) or 1
    return float(kept.min() - margin), float(kept.max() + margin)


def label_spot(xy: Array) -> Array:
    """The member nearest a cluster's middle, which lies on the cluster whatever its shape."""
    offsets = (xy - np.median(xy, axis=0)) / (xy.std(axis=0) + 1e-300)
    return xy[(offsets**2).sum(axis=1).argmin()]
