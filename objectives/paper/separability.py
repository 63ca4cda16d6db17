"""Adjacent sets and the separability of pairs of clusters."""

import numpy as np
from scipy.spatial.distance import cdist

from .._centres import distances_to
from .._types import Array, Matrix

# Equalities in the definitions must not depend on rounding.
_SLACK = 1e-12
_BLOCK_ENTRIES = 2**20


def is_adjacent(to_other_centre: Array, between_centres: Array) -> Array:
    return to_other_centre <= between_centres * (1 + _SLACK)


def pair_separability(X: Matrix, members: list[Array], centres: Array) -> Array:
    """The matrix of beta_ij = 1 - (Delta_ij + Delta_ji) / (2 d_ij), with a zero diagonal."""
    k = len(members)
    between = cdist(centres, centres)
    reach, radius = np.full((k, k), -1.0), np.zeros(k)
    misplaced = np.zeros((k, k), bool)
    block = max(1, _BLOCK_ENTRIES // k)
    for i, rows in enumerate(members):
        for start in range(0, len(rows), block):
            distance = distances_to(X[rows[start : start + block]], centres)
            own = distance[:, i, None]
            farthest = np.where(is_adjacent(distance, between[i]), own, -1).max(axis=0)
            reach[i] = np.maximum(reach[i], farthest)
            misplaced[i] |= (distance <= own * (1 + _SLACK)).any(axis=0)
            radius[i] = max(radius[i], own.max())

    empty, delta = reach < 0, np.maximum(reach, 0)
    coincide = between <= _SLACK * (radius[:, None] + radius)
    # The paper assumes that each point is nearest its own centre. Concentric rings break
    # that, have empty adjacent sets, and would otherwise get the best possible margin.
    unfounded = coincide | ((misplaced | misplaced.T) & (empty | empty.T))
    beta = 1 - (delta + delta.T) / (2 * np.where(coincide, 1, between))
    return np.where(unfounded, 0.0, np.clip(beta, 0, 1))
