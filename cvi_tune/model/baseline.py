"""How the searched table's cells were spread, as counts in bins that new rows are counted into."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix
from ..points.weights import expanded_rows
from ..tables.recipe.recipe import Recipe
from ..tables.roles.column import owners_of

_BINS = 20
_MOST_ROWS = 20_000
_MOST_CELLS = 1000


@dataclass(frozen=True, eq=False)
class Baseline:
    """The ``counts`` of the searched table in bins, for the cells of a row at some ``positions``.

    Each has a row of ascending ``cuts``, padded with infinity. Its bins are the stretches between
    them, and then one for its gaps. A model of release 1.0 or earlier has no counts.
    """

    positions: Array
    cuts: Array
    counts: Array | None = None

    @classmethod
    def of(cls, recipe: Recipe, cells: Matrix) -> "Baseline":
        cells = cells[expanded_rows(None, cells.shape[0], _MOST_ROWS)]
        positions, owners = _watched(recipe, cells), owners_of(recipe.used)
        cuts = [
            np.arange(n_levels) + 0.5
            if (n_levels := len(owners[at].levels) if owners else 0)
            else _cuts(values)
            for at, values in zip(positions, _columns(cells, positions), strict=True)
        ]
        padded = np.full((len(cuts), max(map(len, cuts), default=0)), np.inf)
        for row, own in zip(padded, cuts, strict=True):
            row[: len(own)] = own
        return cls(positions, padded, cls(positions, padded).count(cells))

    def count(self, cells: Matrix) -> Array:
        """Count some rows into the bins."""
        n_bins = self.cuts.shape[1] + 2
        counts = np.zeros((len(self.cuts), n_bins), np.int64)
        for own, cuts, values in zip(
            counts, self.cuts, _columns(cells, self.positions), strict=True
        ):
            own += np.bincount(np.searchsorted(cuts, values) + np.isnan(values), minlength=n_bins)
        return counts


def _watched(recipe: Recipe, cells: Matrix) -> Array:
    """The positions of the cells that get bins. Of very many, those that are least often zero."""
    if recipe.metric == "precomputed":
        return np.arange(0)
    if cells.shape[1] <= _MOST_CELLS:
        return np.arange(cells.shape[1])
    n_filled = np.ravel((cells != 0).sum(axis=0))
    return np.sort(np.argsort(-n_filled, kind="stable")[:_MOST_CELLS])


def _columns(cells: Matrix, positions: Array) -> Iterator[Array]:
    if not sparse.issparse(cells):
        return (cells[:, at] for at in positions)
    by_column = sparse.csc_array(cells[:, positions])
    return (np.ravel(by_column[:, [at]].toarray()) for at in range(len(positions)))


def _cuts(values: Array) -> Array:
    """Cuts at even quantiles and past each end. They lie between values, so rounding moves none."""
    distinct, counts = np.unique(values[values == values].astype(float), return_counts=True)
    if len(distinct) < 2:
        return np.repeat(distinct, 2) + np.tile([-1e-6, 1e-6], len(distinct)) * (
            1 + np.abs(distinct).sum()
        )
    halves = np.diff(distinct) / 2
    between = np.concatenate(
        [distinct[:1] - halves[0], distinct[:-1] + halves, distinct[-1:] + halves[-1]]
    )
    at = np.searchsorted(np.cumsum(counts), np.linspace(0, counts.sum(), _BINS + 1))
    # A value that many rows share gets a bin of its own.
    return between[np.unique([0, *(at + 1), *at[counts[at] > counts.sum() / _BINS]])]
