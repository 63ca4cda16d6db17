"""How far a row belongs to each cluster, given what speaks for each and what the row lacks."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import softmax

from ..objectives import Array, Matrix
from ..points.reference import squared_distances

_EDGE = 1e-6  # by which a row's own cluster leads a tie


class Clouds(NamedTuple):
    """Clusters as normal clouds around their ``centres``, with one ``variance``."""

    centres: Array
    variance: float

    def shares(self, points: Matrix) -> Array:
        """Return each point's share of the clouds' densities."""
        centres = self.centres
        if not sparse.issparse(points):  # BLAS distances lose precision far from the origin
            points = points - centres[0]
            centres = centres - centres[0]
        squared = squared_distances(points, centres, "euclidean", less_norms=True)
        return softmax(np.divide(squared, -2 * self.variance, order="F"), axis=1)


def as_memberships(shares: Array, labels: Array, filled: Array) -> Array:
    """Turn shares into memberships, whose largest is that of the row's own cluster.

    What speaks for no cluster is spread evenly: the votes of noise, and what a row lacks.
    """
    shares = np.asfortranarray(shares)  # as short rows are slow to reduce over
    rows = np.arange(len(labels))
    labelled = rows, labels  # for noise that is the last cluster, whose share comes to nothing
    # Where the rule that labels rows overrules the shares, the two clusters tie.
    overruled = np.flatnonzero(shares[labelled] < shares.max(axis=1))
    leading = overruled, shares[overruled].argmax(axis=1)
    chosen = overruled, labels[overruled]
    shares[leading] = (shares[chosen] + shares[leading]) / 2
    shares[chosen] = shares[overruled].max(axis=1)
    shares *= np.where(labels >= 0, filled, 0)[:, None]
    shares += np.maximum(1 - shares.sum(axis=1, keepdims=True), 0) / shares.shape[1]
    shares[labelled] += _EDGE * (labels >= 0)
    shares /= shares.sum(axis=1, keepdims=True)
    return shares


def filled_shares(cells: Matrix, weights: Array | None) -> Array:
    """Return the share of the spread that each row has filled in, by each cell's ``weights``."""
    if weights is None or sparse.issparse(cells):
        return np.ones(cells.shape[0])
    return np.clip(1 - np.isnan(cells) @ weights, 0, 1)
