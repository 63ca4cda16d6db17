"""The plane that shows a result's clusters best, and the map of its rows."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.spatial import KDTree

from ...objectives import Array, coordinates, principal_scores
from ...points.labeller import cluster_means
from ...tables.recipe.coders import after_widest_gap
from ...tables.recipe.variable import Variable
from ..description import Description
from ..profiles.summary import label_with_step
from .plane import PRINCIPAL_AXES, Plane, project

_SHRINKAGE = 0.1
_NEIGHBOURS = 5
_PROBES = 600
_COLUMNS_TRIED_AS_AXES = 4
_COLUMNS_TRIED_AS_NAMES = 20
_NAMING_CORRELATION = 0.5
# In purity, which is the share of a mark's nearest others that are of its cluster
_AS_GOOD = 0.02
_FLATTERY = 0.05
_CLEAR = 0.85


def scatter_of(about: Description, drawn: Array) -> Plane:
    """Project the excerpt's ``drawn`` rows on two columns, or on axes that part the clusters."""
    clustered = about.excerpt.clustered

    def is_plain(variable: Variable) -> bool:
        return not (variable.levels or variable.is_jagged or np.isnan(variable.values[drawn]).any())

    if 0 < len(clustered) == about.recipe.width <= 2 and all(map(is_plain, clustered)):
        names = [variable.label for variable in clustered]
        return map_of(about, drawn) or project(_cells(clustered, drawn), names)

    space = about.space
    rows = about.excerpt.rows[drawn]
    labels = about.profile.labels[drawn]
    points = (
        coordinates(space.rows[rows]) if space.has_own_coordinates else space.coordinates_of(rows)
    )
    if points.shape[1] < 2:
        return project(points, PRINCIPAL_AXES)
    parted = points @ _parting_axes(points, labels)
    widest = principal_scores(points, 2)
    purity = _purity(parted, labels)
    widest_purity = _purity(widest, labels)
    # Rings and moons have one centre, and no straight axis parts them.
    takes_widest = widest_purity > purity + _AS_GOOD
    if takes_widest:
        purity = widest_purity

    best = [summary.variable for summary in about.profile.clustered if is_plain(summary.variable)]
    for pair in combinations(filter(_is_drawable, best[:_COLUMNS_TRIED_AS_AXES]), 2):
        xy = _cells(list(pair), drawn)
        if _purity(xy, labels) >= max(purity - _AS_GOOD, _CLEAR):
            note = "These two columns part the clusters as well as any mix of columns does."
            return Plane(xy, list(map(label_with_step, pair)), note)

    flattery = ""
    if not takes_widest and _loss_on_unseen_rows(points, parted, labels) > _FLATTERY:
        flattery = "with so many columns, the axes can fit chance differences too"
    elif about.choice.verdict.name == "continuum":
        flattery = "any cut of one cloud has clean borders on such axes"
    merit = "with the most spread" if takes_widest else "that best part the clusters"
    note = f"The axes are the two mixes of columns {merit}."
    if flattery:
        note += f" This picture flatters: {flattery}."
    if purity < _CLEAR and len(set(labels)) > 3:
        note += " Two axes cannot show this many clusters apart, so some overlap only here."
    xy = widest if takes_widest else parted
    return Plane(xy, _axis_names(about, drawn, xy), note, bool(flattery), has_units=False)


def _cells(variables: list[Variable], rows: Array) -> Array:
    return np.column_stack([variable.values[rows] for variable in variables])


def _is_drawable(variable: Variable) -> bool:
    """Say whether a column makes an axis: few values stack the marks, and a tail crowds them."""
    values = variable.values[:2000]
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    return len(np.unique(values)) > 20 and 0.1 < (middle - low) / (high - low or 1) < 0.9


def _loss_on_unseen_rows(points: Array, parted: Array, labels: Array) -> float:
    """Measure how much purity half of the rows lose on axes that were fitted to the others."""
    is_unseen = np.random.default_rng(0).random(len(points)) >= 0.5
    xy = points[is_unseen] @ _parting_axes(points[~is_unseen], labels[~is_unseen])
    return _purity(parted[is_unseen], labels[is_unseen]) - _purity(xy, labels[is_unseen])


def _parting_axes(points: Array, labels: Array) -> Array:
    """Find Fisher's two best discriminants. Two clusters have one, and the widest axis across."""
    points = points[labels >= 0]
    _, labels = np.unique(labels[labels >= 0], return_inverse=True)
    if len(points) < 2:
        return np.eye(points.shape[1], 2)
    means = cluster_means(points, labels)[labels]
    within = _scatter_matrix(points - means)
    between = _scatter_matrix(means - points.mean(axis=0))
    ridge = _SHRINKAGE * np.trace(within) + 1e-6 * np.trace(between) + 1e-12
    within += ridge / len(within) * np.eye(len(within))
    _, vectors = linalg.eigh(between, within)
    axes = vectors[:, [-1, -2]] * np.sqrt(len(points))
    if labels.max() < 2:
        centred = points - points.mean(axis=0)
        along = points @ axes[:, 0]
        along -= along.mean()
        slopes = along @ centred / (along @ along + 1e-300)
        _, vectors = linalg.eigh(np.cov((centred - np.outer(along, slopes)).T))
        across = vectors[:, -1]
        axes[:, 1] = across - axes[:, 0] * (slopes @ across)
    return axes


def _scatter_matrix(offsets: Array) -> Array:
    return offsets.T @ offsets


def _purity(xy: Array, labels: Array) -> float:
    """Find the share of a mark's nearest others that are of its cluster."""
    if len(xy) < 3:
        return 1.0
    xy = xy / (xy.std(axis=0) + 1e-300)
    step = 1 + len(xy) // _PROBES
    _, nearest = KDTree(xy).query(xy[::step], min(_NEIGHBOURS, len(xy) // 10 + 1) + 1)
    return np.mean(labels[nearest[:, 1:]] == labels[::step, None])


def _axis_names(about: Description, drawn: Array, xy: Array) -> list[str]:
    """Name each axis after the column that follows it most closely, if any does."""
    variables = [summary.variable for summary in about.profile.clustered]
    variables = [variable for variable in variables if not variable.is_jagged]
    ranks = {
        label_with_step(variable): pd.Series(variable.values[drawn]).rank(pct=True).fillna(0.5)
        for variable in variables[:_COLUMNS_TRIED_AS_NAMES]
        if not (variable.period or variable.levels)
    }
    names = []
    for axis in xy.T:
        scores = (axis - axis.mean()) / (axis.std() or 1)
        candidates = [(0.0, "")]
        for label, rank in ranks.items():
            correlation = rank.values @ scores / (rank.values.std() or 1) / len(scores)
            side = "higher" if correlation > 0 else "lower"
            candidates.append((abs(correlation), f"Mostly {side} {label} →"))
        closeness, name = max(candidates)
        names.append(name if closeness > _NAMING_CORRELATION else "A mix of many columns")
    if names[0] == names[1]:  # one column cannot explain both
        names[1] = "Another mix of columns"
    return names


def map_of(about: Description, drawn: Array) -> Plane | None:
    """Map the table's first place by longitude and latitude, cut where it is emptiest."""
    axes = next((column.map_axes for column in about.recipe.used if column.map_axes), None)
    by_name = {variable.name: variable.values for variable in about.excerpt.variables}
    if axes is None or not set(axes) <= set(by_name):
        return None
    longitudes, latitudes = (by_name[name] for name in axes)
    xy = np.column_stack([longitudes, latitudes])[drawn]
    if np.isnan(xy.sum(axis=1)).all():
        return None
    start = after_widest_gap(xy[:, 0] % 360, 360)
    xy[:, 0] = (xy[:, 0] - start + 1e-9) % 360 + start - (360 if start >= 180 else 0)
    least = 0 if np.nanmax(longitudes) > 180 else -180  # as the table writes them
    return Plane(xy, ["Longitude", "Latitude"], least_longitude=least)
