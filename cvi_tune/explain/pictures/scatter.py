"""The plane that shows a result's clusters best, and the map of its rows."""

from collections.abc import Iterable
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


def points_of(about: Description, drawn: Array) -> Array:
    """Give the coordinates of the excerpt's ``drawn`` rows, which serve all of a view's trials."""
    space = about.space
    rows = about.excerpt.rows[drawn]
    if space.has_own_coordinates:
        return coordinates(space.rows[rows])
    return space.coordinates_of(rows)


def scatter_of(about: Description, drawn: Array, points: Array) -> Plane:
    """Project the ``drawn`` rows on two columns, or their points on axes that part the clusters."""
    clustered = about.excerpt.clustered

    def is_plain(variable: Variable) -> bool:
        return not (variable.levels or variable.is_jagged or np.isnan(variable.values[drawn]).any())

    if 0 < len(clustered) == about.recipe.width <= 2 and all(map(is_plain, clustered)):
        names = [variable.label for variable in clustered]
        return map_of(about, drawn) or project(_cells(clustered, drawn), names)

    labels = about.profile.labels[drawn]
    if points.shape[1] < 2:
        return project(points, PRINCIPAL_AXES)
    best = [
        summary.variable for summary in about.profile.clustered if not summary.variable.is_jagged
    ]
    widest = principal_scores(points, 2)
    if about.choice.is_whole:
        note = "The axes are the two mixes of columns with the most spread."
        return Plane(widest, _axis_names(best, drawn, widest), note, has_units=False)
    parted = _parted(points, labels)
    purity = _purity(parted, labels)
    widest_purity = _purity(widest, labels)
    # Rings and moons have one centre, and no straight axis parts them.
    takes_widest = widest_purity > purity + _AS_GOOD
    if takes_widest:
        purity = widest_purity

    plain = list(filter(is_plain, best))
    for pair in combinations(filter(_is_drawable, plain[:_COLUMNS_TRIED_AS_AXES]), 2):
        xy = _cells(pair, drawn)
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
    return Plane(xy, _axis_names(best, drawn, xy), note, bool(flattery), has_units=False)


def _cells(variables: Iterable[Variable], rows: Array) -> Array:
    return np.column_stack([variable.values[rows] for variable in variables])


def _is_drawable(variable: Variable) -> bool:
    """Say whether a column makes an axis: few values stack the marks, and a tail crowds them."""
    values = variable.values[:2000]
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    return len(np.unique(values)) > 20 and 0.1 < (middle - low) / (high - low or 1) < 0.9


def _loss_on_unseen_rows(points: Array, parted: Array, labels: Array) -> float:
    """Measure how much purity half of the rows lose on axes that were fitted to the others."""
    is_unseen = np.random.default_rng(0).random(len(points)) >= 0.5
    xy = _parted(points, np.where(is_unseen, -1, labels))
    return _purity(parted[is_unseen], labels[is_unseen]) - _purity(xy[is_unseen], labels[is_unseen])


def _parted(points: Array, labels: Array) -> Array:
    """Put points on Fisher's two best discriminants, which the labelled ones give.

    Two clusters have only one, and then the widest axis across it.
    """
    members = points[labels >= 0]
    _, labels = np.unique(labels[labels >= 0], return_inverse=True)
    if len(members) < 2:
        return points[:, :2]
    means = cluster_means(members, labels)[labels]
    within = np.cov(members - means, rowvar=False)
    between = np.cov(means, rowvar=False)
    ridge = _SHRINKAGE * np.trace(within) + 1e-6 * np.trace(between) + 1e-15
    within += ridge / len(within) * np.eye(len(within))
    _, vectors = linalg.eigh(between, within)
    axes = vectors[:, [-1, -2]]
    if labels.max() < 2:
        spread = np.cov(members, rowvar=False)
        covariances = spread @ axes[:, 0]
        slopes = covariances / (axes[:, 0] @ covariances + 1e-300)
        _, vectors = linalg.eigh(spread - np.outer(slopes, covariances))
        across = vectors[:, -1]
        axes[:, 1] = across - axes[:, 0] * (slopes @ across)
    return points @ axes


def _purity(xy: Array, labels: Array) -> float:
    """Find the share of a mark's nearest others that are of its cluster."""
    if len(xy) < 3:
        return 1.0
    xy = xy / (xy.std(axis=0) + 1e-300)
    step = 1 + len(xy) // _PROBES
    _, nearest = KDTree(xy).query(xy[::step], min(_NEIGHBOURS, len(xy) // 10 + 1) + 1)
    return np.mean(labels[nearest[:, 1:]] == labels[::step, None])


def _axis_names(best: list[Variable], drawn: Array, xy: Array) -> list[str]:
    """Name each axis after the column that follows it most closely, if any does."""
    ranks = {
        label_with_step(variable): pd.Series(variable.values[drawn]).rank(pct=True).fillna(0.5)
        for variable in best[:_COLUMNS_TRIED_AS_NAMES]
        if not (variable.period or variable.levels)
    }
    names = []
    for axis in xy.T:
        scores = (axis - axis.mean()) / (axis.std() or 1)
        name = "A mix of many columns"
        closest = _NAMING_CORRELATION
        for label, rank in ranks.items():
            correlation = rank.values @ scores / (rank.values.std() or 1) / len(scores)
            if abs(correlation) > closest:
                closest = abs(correlation)
                name = f"Mostly {'higher' if correlation > 0 else 'lower'} {label} →"
        names.append(name)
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
