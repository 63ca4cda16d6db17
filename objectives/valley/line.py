"""The line test: is there a dip in the density along a line between two clusters, or across one?

A partition needs dozens of small tests, so each function here takes many at once.
"""

import functools

import numpy as np
from scipy.linalg.lapack import dsyevr
from scipy.spatial.distance import cdist

from .._types import Array
from ..space.repeats import counting_keys
from .constants import MEASURING, Measuring

# A batch's padding may cost this many cells. A point costs its columns, and a fixed number more.
_SPARE_CELLS, _CELLS_FOR_A_POINT = 20_000, 10
_FEW_COLUMNS = 12


class LineTests:
    """The line tests on one cloud. Partitions share many clusters, so results are remembered."""

    def __init__(self, points: Array, sparsity: Array, constants: Measuring) -> None:
        self.points, self.sparsity, self.constants = points, sparsity, constants
        self._point_keys = counting_keys(len(points))
        self._clusters: dict[int, tuple[Array, float, bool]] = {}
        self._dips: dict[tuple[int, int], float] = {}

    def run(self, members: list[Array], links: Array) -> tuple[Array, Array]:
        """Each cluster's share across an inner dip, and the k x k dips, NaN where none touch."""

        @functools.cache
        def group(cluster: int) -> Group:
            rows = members[cluster]
            return Group(self.points.take(rows, axis=0), self.sparsity[rows])

        c = self.constants
        keys = [int(self._point_keys[rows].sum()) for rows in members]
        if new := [cluster for cluster, key in enumerate(keys) if key not in self._clusters]:
            for cluster, split in zip(new, split_shares(list(map(group, new)), c), strict=True):
                own = group(cluster)
                self._clusters[keys[cluster]] = own.centre, split, own.is_blob(c)
        centres, splits, is_blob = zip(*(self._clusters[key] for key in keys), strict=True)

        # A fixed order, so that rounding cannot depend on which partition came first.
        touching = _neighbouring_pairs(links, np.array(centres), c.most_linked_clusters)
        pairs = [(a, b) if keys[a] < keys[b] else (b, a) for a, b in touching]
        untested = [(a, b) for a, b in pairs if (keys[a], keys[b]) not in self._dips]
        if untested := [(a, b) for a, b in untested if is_blob[a] and is_blob[b]]:
            depths = discriminant_dips([(group(a), group(b)) for a, b in untested], c)
            self._dips.update(zip(((keys[a], keys[b]) for a, b in untested), depths, strict=True))
        dip = np.full((len(keys), len(keys)), np.nan)
        for a, b in pairs:
            dip[a, b] = dip[b, a] = self._dips.get((keys[a], keys[b]), 0.0)
        return np.array(splits), dip


def _neighbouring_pairs(links: Array, centres: Array, count: int) -> list[list[int]]:
    """Pair each cluster with the nearest by centre, and the ``count`` it is most linked to."""
    everyone = np.arange(len(links))[:, None]
    outward = np.where(np.eye(len(links), dtype=bool), 0, links)
    apart = cdist(centres, centres) + np.diag(np.full(len(links), np.inf))
    most_linked = np.lexsort((apart, -outward))[:, :count]
    paired = np.zeros(links.shape, bool)
    paired[everyone, most_linked] = outward[everyone, most_linked] > 0
    paired[everyone[:, 0], apart.argmin(axis=1)] = True
    return np.argwhere(np.triu(paired | paired.T)).tolist()


class Group:
    """A set of points, with the centre, offsets and scatter that a line test needs."""

    def __init__(self, points: Array, sparsity: Array) -> None:
        self.size = len(points)
        self.sparsity = sparsity
        self.centre = np.ones(self.size) @ points / self.size
        self.offsets = points - self.centre
        self.scatter = self.offsets.T @ self.offsets

    def is_blob(self, constants: Measuring) -> bool:
        """Whether the centre lies among the points. A line from a ring's centre means nothing."""
        if self.size < constants.fewest_in_a_blob:
            return False
        count, middle = min(constants.blob_neighbours, self.size // 2), self.size // 2
        squared = np.einsum("ij,ij->i", self.offsets, self.offsets)
        closest = np.partition(squared, count - 1)[:count]
        sparsity = np.partition(self.sparsity, middle)[middle]
        return bool(closest.sum() < count * constants.blob_limit * sparsity)


def discriminant_dips(pairs: list[tuple[Group, Group]], constants: Measuring = MEASURING) -> Array:
    """The dips along Fisher's direction, with the pooled scatter shrunk toward a sphere.

    Each point is left out of its own centre and of the scatter, by the Sherman-Morrison formula.
    Without that, any split of few points in many dimensions would show a dip.
    """
    between = np.array([first.centre - second.centre for first, second in pairs])
    scatter = np.array([first.scatter + second.scatter for first, second in pairs])
    width, shrinkage = between.shape[1], constants.shrinkage
    sphere = shrinkage * np.einsum("pii->p", scatter) / width + 1e-12 * (between**2).sum(axis=1)
    sphere[sphere == 0] = 1  # both groups are one spot, which gives no dip
    inverse = np.linalg.inv((1 - shrinkage) * scatter + sphere[:, None, None] * np.eye(width))
    direction = np.einsum("pij,pj->pi", inverse, between)

    sides = [(own.offsets, p) for p, pair in enumerate(pairs) for own in pair]
    sizes = np.array([len(offsets) for offsets, _ in sides])
    along = np.concatenate([offsets @ direction[p] for offsets, p in sides])
    leverage = np.concatenate([np.vecdot(offsets @ inverse[p], offsets) for offsets, p in sides])
    sign = np.repeat(np.tile([1.0, -1.0], len(pairs)), sizes)
    along *= sign
    pull = np.repeat(1 / (sizes - 1), sizes)
    weight = (1 + pull) * (1 - shrinkage)
    refit = (leverage + along / 2) * (along - pull * leverage)
    refit *= weight / np.maximum(1 - weight * leverage, 1e-3)
    half = np.repeat(np.vecdot(between, direction) / 2, sizes[::2] + sizes[1::2])
    position = sign * (along * (1 - pull / 2) - pull * leverage + half + refit)
    return dips(position, sizes, constants.margin_errors, constants)


def dips(position: Array, sizes: Array, errors: float, constants: Measuring) -> Array:
    """The dip of a kernel density estimate between the means of each two runs of positions.

    The runs have these ``sizes``, and of each two the upper comes first. A dip's depth is
    relative to its lower peak, less this many standard ``errors``.
    """
    starts, both = np.cumsum(sizes) - sizes, sizes[::2] + sizes[1::2]
    means = np.add.reduceat(position, starts) / sizes
    apart = np.maximum(means[::2] - means[1::2], 0)
    offsets = position - np.repeat(means, sizes)
    spread = np.sqrt(np.add.reduceat(offsets * offsets, starts[::2]) / both)
    smaller = np.minimum(sizes[::2], sizes[1::2])
    width = np.sqrt(2) * (spread + 1e-6 * apart) * smaller**constants.bandwidth_power
    width[apart == 0] = np.inf
    span, lift = apart / width, np.zeros(len(sizes))
    lift[::2] = span
    grid = np.linspace(0, 1, constants.dip_positions, dtype=np.float32)[:, None]
    kernel = grid * np.repeat(span.astype(np.float32), both)
    kernel -= (offsets / np.repeat(width, both) + np.repeat(lift, sizes)).astype(np.float32)
    np.negative(np.square(kernel, out=kernel), out=kernel)
    # The floor keeps exp away from subnormal numbers, which are slow.
    np.exp(np.maximum(kernel, np.float32(-50), out=kernel), out=kernel)
    density = np.add.reduceat(kernel, starts[::2], axis=1)
    peak = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    deepest = (density / peak).argmin(axis=0), np.arange(len(both))
    depth = 1 - (density[deepest] / peak[deepest]).astype(float)
    # A peak's height is about the number of points that make it.
    return np.maximum(0.0, depth - errors / np.sqrt(peak[deepest].astype(float) + 1))


def split_shares(groups: list[Group], constants: Measuring = MEASURING) -> Array:
    """Each group's share that lies across a dip, by the line test on its own 2-means splits.

    Groups of like size are padded to one size, and tested together.
    """
    splits, sizes = np.zeros(len(groups)), [group.size for group in groups]
    left = sorted(
        (i for i, size in enumerate(sizes) if size >= constants.fewest_to_split),
        key=sizes.__getitem__,
    )
    while left:
        batch, spare = [left.pop()], _SPARE_CELLS // (_CELLS_FOR_A_POINT + len(groups[0].centre))
        while left and (spare := spare - sizes[batch[0]] + sizes[left[-1]]) >= 0:
            batch.append(left.pop())
        splits[batch] = _padded_splits([groups[i] for i in batch], constants)
    return splits


def _padded_splits(groups: list[Group], constants: Measuring) -> Array:
    size = np.array([group.size for group in groups])[:, None, None]
    offsets = np.zeros((len(groups), groups[0].size, len(groups[0].centre)))
    for padded, group in zip(offsets, groups, strict=True):
        padded[: group.size] = group.offsets
    is_real, across = np.arange(groups[0].size) < size, offsets.transpose(0, 2, 1)

    side = _main_axes(groups, constants.n_splits) @ across > 0
    for is_last in [False] * constants.split_rounds + [True]:
        count = side.sum(axis=2, keepdims=True)
        one = np.minimum(np.maximum(count, 1), size - 1)
        # The offsets sum to 0, so both centres lie along the sum over one side.
        total = side.astype(float) @ offsets
        length, along = np.vecdot(total, total)[..., None], total @ across
        if is_last:
            break
        side = (along > length * (1 / one - 1 / (size - one)) / 2) & is_real

    # Each point's place on the line through the centres, with itself left out of its centre.
    reach = np.where(side, 1 / one, -1 / (size - one))
    squared = np.vecdot(offsets, offsets)[:, None] + reach * (reach * length - 2 * along)
    stretch, sign = 1 / one + 1 / (size - one), np.where(side, 1.0, -1.0)
    pull = 1 / np.maximum(np.where(side, one, size - one) - 1, 1)
    position = stretch * (along - reach * length) * (1 - pull / 2)
    position += sign * (stretch**2 * length / 2 - pull * squared)

    smaller = np.minimum(count, size - count)[..., 0]
    tested = np.nonzero(smaller >= constants.fewest_in_a_half)
    splits = np.zeros(len(groups))
    if len(tested[0]):
        halves = np.stack([side, is_real & ~side], axis=2)[tested]
        runs = np.broadcast_to(position[tested][:, None], halves.shape)[halves]
        depth = dips(runs, halves.sum(axis=2).ravel(), constants.split_errors, constants)
        shares = 2 * depth * smaller[tested] / size[tested[0], 0, 0]
        for test in np.argsort(-shares)[: np.count_nonzero(shares)]:
            group = groups[which := tested[0][test]]
            parts = (
                Group(group.offsets[h], group.sparsity[h]) for h in halves[test, :, : group.size]
            )
            if not splits[which] and all(part.is_blob(constants) for part in parts):
                splits[which] = shares[test]
    return splits


def _main_axes(groups: list[Group], count: int) -> Array:
    """Each group's main principal axes, of shape (groups, axes, columns) and of any length."""
    width = len(groups[0].centre)
    if width <= _FEW_COLUMNS:
        axes = np.linalg.eigh(np.array([group.scatter for group in groups]))[1]
        return axes.transpose(0, 2, 1)[:, -count:]

    def leading(matrix: Array) -> Array:
        return dsyevr(matrix, range="I", il=len(matrix) - count + 1, iu=len(matrix))[1].T

    return np.array(
        [
            leading(g.scatter) if g.size > width else leading(g.offsets @ g.offsets.T) @ g.offsets
            for g in groups
        ]
    )
