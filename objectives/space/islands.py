"""Islands: groups with empty space around them, of too few points for a density to show it."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._graphs import components
from .._labels import cluster_rows
from .cloud import Cloud
from .repeats import counting_keys

_FEWEST_IN_A_KNOT = 4
# A group of this many points, and of this share of all, shows in the density.
ENOUGH_POINTS = 15
ENOUGH_SHARE = 0.04
_LEAST_STEP = 1.05  # of each member of a knot
# Minus the logarithm of the chance that evenly spread points make a knot's step
_LEAST_SURPRISE = 4.5
# A far group's gap, over the spacing on the shore. Distances grow alike as dimensions are added.
_FAR = 3
_FAR_DIMENSION = 3
_LEAST_FAR = 1.4
_FAR_ON_A_LINE = 6  # where one chance gap parts all
_SHORE_RANK = 10
_SHORE_RANK_OF_FEW = 5
_FEW_POINTS = 100
# A tail is long if its last points span this many times the range between the quartiles.
_LONG_TAIL = 2.5
_LEAST_TAIL_SURPRISE = 7.5
# Knots among knots are no chance, even where each one alone could be.
_FEWEST_KNOTS = 8
_LEAST_KNOTTED = 0.7  # of the points around a knot
_NEARLY_ALL = 0.95
_LEAST_GAP = 1 / 3  # of the usual one
_CLEAR_GAP = 2  # times the spacing of nearly all points
_LEAST_COVERED = 0.75  # of a group, by the smaller ones that take its place


class _Knot(NamedTuple):
    """Points that are all each other's nearest neighbours, with a ``gap`` to any other point.

    The ``step`` is the mean ratio of a member's distances to the first other point and to the
    last member.
    """

    members: Array
    step: float
    gap: float


def find_islands(cloud: Cloud) -> Array:
    """Label each point by its island, or by -1."""
    knots = _knots(cloud)
    far = _far_groups(cloud, _unlikely_groups(cloud, knots))
    return _finest(_among_knots(cloud, knots) + far, len(cloud))


def _knots(cloud: Cloud) -> list[_Knot]:
    """Find every knot. Its members have the same sum of keys over their neighbourhoods."""
    distance, near = cloud.neighbours
    steps = distance[:, 1:] / distance[:, :-1]
    steps[:, : _FEWEST_IN_A_KNOT - 2] = 0
    point, last = np.nonzero(steps >= _LEAST_STEP)
    keys = counting_keys(len(cloud))
    sums = keys[point] + np.cumsum(keys[near], axis=1)[point, last]
    found = np.unique_all(sums)
    knots = []
    for first in found.indices[found.counts == last[found.indices] + 2]:
        rank = last[first]
        members = np.append(point[first], near[point[first], : rank + 1])
        step = np.exp(np.log(steps[members, rank]).mean())
        knots.append(_Knot(members, step, distance[members, rank + 1].min()))
    return knots


def _among_knots(cloud: Cloud, knots: list[_Knot]) -> list[Array]:
    """The knots, if many lie among other knots, as those that come by chance do not."""
    if len(knots) < _FEWEST_KNOTS:
        return []
    spacing = np.quantile(cloud.spacing(_FEWEST_IN_A_KNOT - 1), _NEARLY_ALL)
    gaps = [knot.gap for knot in knots if knot.gap > spacing]
    if len(gaps) < _FEWEST_KNOTS:
        return []
    # A knot may fall in two by chance, but not with a gap like the others'.
    least_gap = np.clip(_LEAST_GAP * np.median(gaps), spacing, _CLEAR_GAP * spacing)
    labels = _finest([knot.members for knot in knots if knot.gap > least_gap], len(cloud))
    groups = [members for members in cluster_rows(labels) if len(members)]
    around = [labels[cloud.neighbours.point[members, len(members) - 1 :]] for members in groups]
    n_among_knots = sum(np.mean(others >= 0) >= _LEAST_KNOTTED for others in around)
    return groups if n_among_knots >= max(_FEWEST_KNOTS, len(groups) / 2) else []


def _unlikely_groups(cloud: Cloud, knots: list[_Knot]) -> list[Array]:
    """The small groups that chance would hardly make: tight knots, and parts with no link out."""
    most = max(ENOUGH_POINTS, ENOUGH_SHARE * len(cloud))
    unlikely = []
    is_in_one = np.zeros(len(cloud), bool)
    for members, step, _ in knots:
        surprise = (len(members) - 1) * cloud.dimension * np.log(step)
        if len(members) < most and surprise >= _LEAST_SURPRISE:
            unlikely.append((members, surprise))
            is_in_one[members] = True
    groups = []
    for members, surprise in unlikely:
        # Knots that lie beside each other may be the pieces of one, so they need more.
        is_beside_one = is_in_one[cloud.neighbours.point[members[0], len(members) - 1]]
        if not is_beside_one or surprise >= 2 * _LEAST_SURPRISE:
            groups.append(members)
    if most > ENOUGH_POINTS:
        parts = cluster_rows(components(cloud.edges(_SHORE_RANK).ends, len(cloud)))
        groups += [part for part in parts if ENOUGH_POINTS <= len(part) < most]
    return groups


def _far_groups(cloud: Cloud, groups: list[Array]) -> list[Array]:
    """The groups whose way to the points of no group is long, beside the spacing there."""
    if not groups:
        return []
    mainland = np.delete(np.arange(len(cloud)), np.concatenate(groups))
    if len(groups) >= _FEWEST_KNOTS and len(mainland) <= (1 - _LEAST_KNOTTED) * len(cloud):
        return groups  # there is hardly anything else to be far from
    if len(mainland) <= _SHORE_RANK:
        return []
    least_ratio = max(_LEAST_FAR, _FAR ** min(1, _FAR_DIMENSION / cloud.dimension))
    if cloud.points.shape[1] == 1:
        least_ratio = _FAR_ON_A_LINE
    # In a small table the farther neighbours span a whole group.
    spacing = cloud.spacing(_SHORE_RANK if len(cloud) >= _FEW_POINTS else _SHORE_RANK_OF_FEW)
    far = []
    for members in groups:
        way, shore = cloud.nearest(members, mainland, _SHORE_RANK)
        if way.min() >= least_ratio * np.median(spacing[shore]):
            landing = cloud.nearest(shore.ravel()[[way.argmin()]], mainland, _SHORE_RANK + 1)
            if not _ends_a_tail(cloud.points, members, landing.point[0]):
                far.append(members)
    return far


def _ends_a_tail(points: Array, members: Array, shore: Array) -> bool:
    """Whether a long tail points at a group. Its gaps grow as it goes, so one may be wide."""
    along = points @ (points[members].mean(axis=0) - points[shore].mean(axis=0))
    low, high = np.quantile(along, [0.25, 0.75])
    depth = np.ptp(along[shore])
    if depth <= _LONG_TAIL * (high - low):
        return False
    gap = max(0, along[members].min() - along[shore].max())
    return len(members) * np.log1p(gap / depth) < _LEAST_TAIL_SURPRISE


def _finest(groups: list[Array], n_points: int) -> Array:
    """Label the points by nested groups. Each gives way to smaller ones that make it up."""
    labels = np.full(n_points, -1)
    for number, members in enumerate(sorted(groups, key=len)):
        inner = labels[members]
        inner = inner[inner >= 0]
        if len(inner) < _LEAST_COVERED * len(members) or inner.min() == inner.max():
            labels[members] = number
    return np.unique_inverse(np.append(labels, -1)).inverse_indices[:-1] - 1
