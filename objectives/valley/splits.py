"""The share of a group that lies across a dip, by the line test on its own 2-means splits."""

import numpy as np
from scipy.linalg.lapack import dsyevr

from .._types import Array
from .constants import MEASURING, Measuring
from .line import Group, dips

_SPARE_CELLS = 20_000
_FEW_COLUMNS = 12


def split_shares(groups: list[Group], constants: Measuring = MEASURING) -> Array:
    """Groups of like size are padded to one size, and tested together."""
    splits, sizes = np.zeros(len(groups)), [group.size for group in groups]
    left = sorted(
        (i for i, size in enumerate(sizes) if size >= constants.fewest_to_split),
        key=sizes.__getitem__,
    )
    while left:
        batch, spare = [left.pop()], _SPARE_CELLS // (10 + len(groups[0].centre))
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
    for is_last in [False] * 6 + [True]:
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
        depth = dips(runs, halves.sum(axis=2).ravel()).beyond_chance(constants.split_errors)
        shares = 2 * depth * smaller[tested] / size[tested[0], 0, 0]
        for test in np.argsort(-shares)[: np.count_nonzero(shares)]:
            group = groups[which := tested[0][test]]
            parts = (
                Group(group.offsets[h], group.height[h]) for h in halves[test, :, : group.size]
            )
            if not splits[which] and all(part.is_blob(constants) for part in parts):
                splits[which] = shares[test]
    return splits


def _main_axes(groups: list[Group], count: int) -> Array:
    """Of shape (groups, axes, columns), and of any length."""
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
