"""How the searched table's cells were spread, as counts in bins that new rows are counted into."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix
from ..points.means import FEWEST_ROWS
from ..points.weights import expanded_rows
from ..tables.recipe.arrays import without_gaps
from ..tables.recipe.fitted import FittedRecipe
from ..tables.roles.role import owners_of

_BINS = 20
_MOST_ROWS = 20_000
_MOST_CELLS = 1000
_ROUNDING = 1e-6


@dataclass(eq=False)
class Baseline:
    """The ``counts`` of the searched table in bins, for the cells of a row at some ``positions``.

    Each has a row of ascending ``cuts``, padded with infinity. Its bins are the stretches between
    them, and then one for its gaps. A baseline that is made of quartiles has no counts.
    """

    positions: Array
    cuts: Array
    counts: Array | None = None

    @classmethod
    def of(cls, recipe: FittedRecipe, cells: Matrix) -> "Baseline":
        cells = cells[expanded_rows(None, cells.shape[0], _MOST_ROWS)]
        positions = _watched(recipe, cells)
        owners = owners_of(recipe.used)
        cuts = [
            np.arange(len(owners[at].levels)) + 0.5
            if owners and owners[at].levels
            else _cuts(values)
            for at, values in zip(positions, _columns(cells, positions), strict=True)
        ]
        baseline = cls(positions, np.full((len(cuts), max(map(len, cuts), default=0)), np.inf))
        for at, row in enumerate(cuts):
            baseline.cuts[at, : len(row)] = row
        baseline.counts = baseline.count(cells)
        return baseline

    @classmethod
    def of_quartiles(cls, recipe: FittedRecipe) -> "Baseline":
        """Cut just below and above the recipe's quantiles, for a model that has no baseline."""
        if recipe.quantiles is None:
            return cls(np.arange(0), np.empty((0, 0)))
        positions = np.flatnonzero([not column.levels for column in owners_of(recipe.read_as)])
        quantiles = recipe.quantiles[:, positions]
        margin = _ROUNDING * np.abs(quantiles).max(axis=0, initial=1e-300)
        cuts = np.vstack([quantiles - margin, quantiles + margin])
        return cls(positions, np.sort(np.nan_to_num(cuts.T, nan=np.inf)))

    def shares_within(self, quantiles: Array | None, now: Array) -> Array:
        """Return the bins' shares that fit the quantiles, and are closest to the counts ``now``."""
        if quantiles is None:
            return now
        n_below = (quantiles[:, self.positions, None] < self.cuts).sum(axis=0)
        seen = np.cumsum(now[:, :-2], axis=1) / np.maximum(
            now[:, :-1].sum(axis=1, keepdims=True), 1
        )
        running = np.clip(seen, np.maximum(n_below - 1, 0) / 4, np.minimum(n_below, 4) / 4)
        return np.pad(np.diff(running, prepend=0, append=1), ((0, 0), (0, 1)))

    def count(self, cells: Matrix) -> Array:
        """Count some rows into the bins."""
        tops = np.pad(self.cuts, ((0, 0), (0, 1)), constant_values=np.inf)
        running = np.zeros(tops.shape, np.int64)
        # Sorting is several times quicker than finding each value's bin, and puts the gaps last.
        for at, values in enumerate(_columns(cells, self.positions)):
            running[at] = np.sort(values).searchsorted(tops[at], side="right")
        return np.diff(running, prepend=0, append=cells.shape[0])


def _watched(recipe: FittedRecipe, cells: Matrix) -> Array:
    """Return the positions of the cells that get bins: of very many, those least often zero."""
    if recipe.metric == "precomputed":
        return np.arange(0)
    n_filled = np.ravel((cells != 0).sum(axis=0))
    return np.sort(np.argsort(-n_filled, kind="stable")[:_MOST_CELLS])


def _columns(cells: Matrix, positions: Array) -> Iterator[Array]:
    if not sparse.issparse(cells):
        return (cells[:, at] for at in positions)
    return (np.ravel(column.toarray()) for column in sparse.csr_matrix(cells[:, positions].T))


def _cuts(values: Array) -> Array:
    """Cut at even quantiles, and past an end that several rows share.

    Cuts lie between values, so rounding moves none. None sets fewer than a few rows apart.
    """
    distinct, counts = np.unique(without_gaps(values).astype(float), return_counts=True)
    if len(distinct) < 2:
        margin = _ROUNDING * (1 + np.abs(distinct))
        return np.append(distinct - margin, distinct + margin)
    halves = np.diff(distinct) / 2
    between = np.r_[distinct[0] - halves[0], distinct[:-1] + halves, distinct[-1] + halves[-1]]
    n_below = np.append(0, np.cumsum(counts))
    n_rows = n_below[-1]
    n_bins = int(np.clip(n_rows // FEWEST_ROWS, 2, _BINS))
    at = np.searchsorted(n_below[1:], np.linspace(0, n_rows, n_bins + 1))
    # A value that many rows share gets a bin of its own.
    places = np.unique([0, *(at + 1), *at[counts[at] > n_rows / n_bins]])
    n_apart = np.minimum(n_below, n_rows - n_below)
    n_apart[[0, -1]] = counts[[0, -1]]
    places = places[n_apart[places] >= FEWEST_ROWS]
    return between[places] if len(places) else np.average(distinct, weights=counts, keepdims=True)
