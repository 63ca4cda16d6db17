"""Undoing rounding. Left as they are, the points of a lattice would each look like a cluster."""

import numpy as np

from .._types import Array
from .cloud import nearest_rows

_MIN_LEVELS = 3
_PROBES = 300
# With fewer distinct rows than this there is no density to speak of, only repeats.
FEW_ROWS = 10


def unround(points: Array, counts: Array, repeats_count: bool = False) -> tuple[Array, Array]:
    """Points spread over their rounding cells, and for each the distinct row that it stands for.

    Where nothing is rounded coarsely, repeats say nothing about density, and each distinct row
    is one point. Otherwise, or if ``repeats_count``, each repeat gets a point of its own.
    """
    steps = _coarse_steps(points)
    if steps.any() or (repeats_count and len(points) >= FEW_ROWS):
        counts = counts // np.gcd.reduce(counts)
    elif len(points) >= FEW_ROWS or (counts.min() == 1 and not repeats_count):
        return points, np.arange(len(points))
    if not steps.any():
        steps += 1e-3 * _typical_spacing(points)
    # One very common row, such as a default value, must not drown the others.
    counts = np.minimum(counts, 2 * np.sort(counts)[-2])
    origin = np.repeat(np.arange(len(points)), counts)
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, (len(origin), len(steps)))
    return points[origin] + steps * jitter, origin


def _coarse_steps(points: Array) -> Array:
    """Each column's step, where that is as long as the way to a typical nearest neighbour."""
    steps = np.array([_step(column) for column in points.T])
    if steps.any():
        steps[steps < 0.9 * _typical_spacing(points)] = 0
    return steps


def _step(column: Array) -> float:
    """The usual spacing between a column's values, or 0 if they are not evenly spaced."""
    spacings = np.sort(np.diff(np.unique(column)))
    if len(spacings) < _MIN_LEVELS - 1:
        return 0.0
    usual = spacings[(len(spacings) - 1) // 2]
    n_usual = np.count_nonzero(np.abs(spacings - usual) <= 0.02 * usual)
    return float(usual) if n_usual >= max(_MIN_LEVELS - 1, len(spacings) / 3) else 0.0


def _typical_spacing(points: Array) -> float:
    probes = points[:: 1 + len(points) // _PROBES]
    return float(np.median(nearest_rows(probes, points, 2).distance[:, 1]))
