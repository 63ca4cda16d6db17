"""The dip in the density along a line between two groups of points.

A partition needs dozens of small tests, so each function here takes many at once.
"""

import numpy as np

from .._arrays import Array, squared_norms
from .._distances import centre_of
from ..space.coordinates import whitening

_SHRINKAGE = 0.3
_MARGIN_ERRORS = 0.5
_BANDWIDTH_POWER = -0.2
# Where the density is estimated, as shares of the way from the lower mean to the upper.
_GRID = np.linspace(0, 1, 17, dtype=np.float32)[:, None]
_LEAST_EXPONENT = -50  # it keeps exp away from subnormal numbers, which are slow
_FEWEST_IN_A_BLOB = 3
_BLOB_NEIGHBOURS = 10
_BLOB_LIMIT = 4.0


class Group:
    """A set of points, with the centre, offsets and scatter that a line test needs."""

    def __init__(self, points: Array, sparsity: Array) -> None:
        self.size = len(points)
        self.sparsity = sparsity
        self.centre = centre_of(points)
        self.offsets = points - self.centre
        self.scatter = self.offsets.T @ self.offsets


def is_blob(offsets: Array, sparsity: Array) -> bool:
    """Whether some points' centre lies among them. A line from a ring's centre means nothing."""
    if len(offsets) < _FEWEST_IN_A_BLOB:
        return False
    middle = len(offsets) // 2
    count = min(_BLOB_NEIGHBOURS, middle)
    closest = np.partition(squared_norms(offsets), count - 1)[:count]
    usual_sparsity = np.partition(sparsity, middle)[middle]
    return closest.sum() < count * _BLOB_LIMIT * usual_sparsity


def discriminant_dips(pairs: list[tuple[Group, Group]]) -> Array:
    """The dips along Fisher's direction, with the pooled scatter shrunk toward a sphere.

    Each point is left out of its own centre and of the scatter, by the Sherman-Morrison formula.
    Without that, any split of few points in many dimensions would show a dip.
    """
    between = np.array([first.centre - second.centre for first, second in pairs])
    scatter = np.array([first.scatter + second.scatter for first, second in pairs])
    width = between.shape[1]
    sphere = _SHRINKAGE * np.einsum("pii->p", scatter) / width + 1e-12 * (between**2).sum(axis=1)
    sphere[sphere == 0] = 1  # both groups are one spot, which gives no dip
    scatter *= 1 - _SHRINKAGE
    scatter.reshape(len(pairs), -1)[:, :: width + 1] += sphere[:, None]

    # From here on, one array holds the points of all groups, each group as a run.
    projections = []
    leverages = []
    for place, pair in enumerate(pairs):
        # Where the scatter is a sphere, Fisher's direction is the line between the centres.
        to_sphere = whitening(scatter[place])
        between[place] = direction = between[place] @ to_sphere
        for group in pair:
            whitened = group.offsets @ to_sphere
            projections.append(whitened @ direction)
            leverages.append(np.vecdot(whitened, whitened))
    sizes = np.array(list(map(len, projections)))
    sign = np.array([1.0, -1.0] * len(pairs)).repeat(sizes)
    outward = sign * np.concatenate(projections)
    leverage = np.concatenate(leverages)
    half_way = (np.vecdot(between, between) / 2).repeat(sizes[::2] + sizes[1::2])

    pull = (1 / (sizes - 1)).repeat(sizes)  # of a point on its centre
    weight = (1 + pull) * (1 - _SHRINKAGE)  # of a point in the scatter
    refit = (leverage + outward / 2) * (outward - pull * leverage)
    refit *= weight / np.maximum(1 - weight * leverage, 1e-3)
    position = sign * (outward * (1 - pull / 2) - pull * leverage + half_way + refit)
    return dip_depths(position, sizes, _MARGIN_ERRORS)


def dip_depths(position: Array, sizes: Array, errors: float) -> Array:
    """The dip of a kernel density estimate between the means of each two runs of positions.

    The runs have these ``sizes``, and of each two the upper comes first. A dip's depth is
    relative to its lower peak, less this many standard ``errors``.
    """
    starts = sizes.cumsum() - sizes
    pair_sizes = sizes[::2] + sizes[1::2]
    means = np.add.reduceat(position, starts) / sizes
    apart = np.maximum(means[::2] - means[1::2], 0)
    offsets = position - means.repeat(sizes)
    spread = np.sqrt(np.add.reduceat(offsets**2, starts[::2]) / pair_sizes)
    smaller = np.minimum(sizes[::2], sizes[1::2])
    bandwidth = np.sqrt(2) * (spread + 1e-6 * apart) * smaller**_BANDWIDTH_POWER
    bandwidth[apart == 0] = np.inf

    # In bandwidths, with each pair's lower mean at 0.
    span = apart / bandwidth
    scaled = (position - means[1::2].repeat(pair_sizes)) / bandwidth.repeat(pair_sizes)
    kernel = _GRID * span.astype(np.float32).repeat(pair_sizes)
    kernel -= scaled.astype(np.float32)
    np.negative(np.square(kernel, out=kernel), out=kernel)
    np.exp(np.maximum(kernel, _LEAST_EXPONENT, out=kernel), out=kernel)
    density = np.add.reduceat(kernel, starts[::2], axis=1)

    # At each place, the lower of the peaks on its two sides.
    peak = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    ratio = density / peak
    deepest = ratio.argmin(axis=0), np.arange(len(span))
    # A peak's height is about the number of points that make it.
    chance = errors / np.sqrt(peak[deepest].astype(float) + 1)
    return np.maximum(0, 1 - ratio[deepest].astype(float) - chance)
