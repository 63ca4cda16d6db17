"""prepare: a table read through its recipe, and sampled once for a whole search."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils import _safe_indexing

from ..objectives import Array, Matrix, check_metric, is_pairwise, metric_name, placed, row_keys
from ..output.messages import check_count, warn
from ..points.artefacts import Artefacts
from ..points.cores import without_joblib
from ..points.lattice import has_one_peak
from ..points.points import Points, rows_of
from ..points.rows import RowMap
from ..points.sampling import canonical_order, choose_sample
from ..points.views import OWN
from ..points.weights import counts_of, expanded_rows
from .recipe.distances import squared
from .recipe.learning import Learnt, learn_recipe
from .recipe.options import TableOptions
from .recipe.recipe import Recipe
from .recipe.scaling import Scaling
from .roles.column import spans_of
from .table import Table

_FEWEST_SAMPLED = 100
_MOST_EXPANDED = 100_000
MOST_PAIRWISE_ROWS = 3000
_BLOCK_ROWS = 25_000


@dataclass(frozen=True, eq=False)
class TableDataset:
    """A prepared table. ``cells`` holds every row as the recipe reads it.

    ``table`` is None for plain numbers. Of a log it is the summary of the ``lines``. ``max_rows``
    is None unless the table has more rows than it. ``view`` names the view that the points are of.
    """

    recipe: Recipe
    cells: Matrix
    weights: Array | None
    table: Table | None
    lines: Table | None
    options: TableOptions
    fingerprint: str
    unordered_fingerprint: str
    max_rows: int | None
    row_map: RowMap
    row_names: pd.Index | None
    frame: tuple[Any, list[Any]] | None
    counted: Array | None = None
    view: str = OWN

    def including(self, rows: Array) -> "TableDataset":
        """Add some rows to the sample, which at most doubles."""
        searched = self.row_map.table_rows
        if self.max_rows is None or not len(lacking := np.setdiff1d(rows, searched)):
            return self
        added = lacking[expanded_rows(None, len(lacking), self.max_rows)]
        is_whole = self.row_map.counts is None and len(searched) + len(added) >= self.row_map.n_rows
        sample = None if is_whole else np.sort([*searched, *added])
        return replace(self, row_map=replace(self.row_map, sample=sample))

    @cached_property
    def points(self) -> Points:
        cells, options = self.cells, self.options
        sample, sample_key, metric = self.row_map.sample, None, self.recipe.metric
        if sample is not None:
            cells = cells[np.ix_(sample, sample) if metric == "precomputed" else sample]
            sample_key = f"{_digest(sample)} {metric_name(options.metric)} {options.scale}"
        rows, jitter, answers = self.recipe.searched_points(cells)
        if rows is self.cells:  # it may be the caller's, who may change it
            rows = rows.copy()
        n_expanded = (
            self.row_map.n_rows if self.row_map.counts is None else self.row_map.counts.sum()
        )
        return Points(
            rows=placed(rows, metric),
            row_map=self.row_map,
            metric="euclidean" if metric == "cosine" else metric,
            jitter=jitter,
            answers=answers,
            frame=self.frame,
            rows_each=n_expanded / rows.shape[0],
            fingerprint=self.fingerprint,
            sample_key=sample_key,
            counted=self.counted,
            artefacts=self._artefacts(cells),
            view=self.view,
        )

    def _artefacts(self, searched: Matrix) -> Artefacts:
        are_numbers = all(column.is_one_number for column in self.recipe.used)
        if are_numbers and has_one_peak(searched):
            return Artefacts("continuum")
        return self.recipe.artefacts

    def points_with_raw(self, X: Any) -> Points:
        """The points, with their rows of X less the columns that the user keeps out."""
        table, columns = self.table, self.recipe.columns or ()
        if self.recipe.metric == "precomputed":
            return self.points
        if table and (self.lines or isinstance(X, Table)):
            X = table.data if self.lines else X.data.loc[table.data.index]
        raw = rows_of(X.tocsr() if sparse.issparse(X) else X, self.row_map.table_rows)
        if table and (kept_out := {c.name for c in columns if c.is_asked and not c.is_used}):
            kept = [at for at, name in enumerate(table.kinds) if name not in kept_out]
            raw = _safe_indexing(raw if hasattr(raw, "shape") else np.array(raw), kept, axis=1)
        return replace(self.points, raw=raw)

    @property
    def searched_cells(self) -> Matrix:
        return self.row_map.to_searched(self.cells)

    def even_columns(self) -> Array | None:
        """The searched rows' coded columns at equal weight, or None if the points are those."""
        if self.recipe.metric == "precomputed":
            return None
        return self.recipe.coding.evenly(self.recipe.corrected(self.searched_cells))

    def own_cells(self) -> Matrix | None:
        """A copy of the searched cells, or None unless they are numbers in columns."""
        if not self.recipe.keeps_columns:
            return None
        coding = self.recipe.coding
        is_unscaled = isinstance(coding, Scaling) and coding.scale is None
        if is_unscaled and self.recipe.metric != "cosine" and self.recipe.view is None:
            return self.points.rows
        return self.searched_cells.copy()


def prepare(
    X: Any, options: TableOptions, samples: Mapping[str, Array | None] | None = None
) -> TableDataset:
    """Learn the recipe of an array, a sparse matrix, a frame or a Table, and draw its sample.

    ``samples`` holds those that were drawn before, by their table's fingerprint.
    """
    check_metric(options.metric)
    if options.max_rows is not None:
        check_count("max_rows", options.max_rows, _FEWEST_SAMPLED)
    X, remaining = squared(X, options)
    learnt = recipe, cells, weights, table, customers, lines = learn_recipe(X, remaining)
    for doubt in table.doubts if table else ():
        warn(doubt)
    keys, counts = _keys(learnt), counts_of(weights)
    # It changes with any value and with the order of the rows, but not with their storage.
    fingerprint = _digest(keys if counts is None else np.stack([keys, counts.view(np.uint64)]))
    total = np.sum(keys if counts is None else keys * counts.view(np.uint64), keepdims=True)
    max_rows = _sample_size(cells, counts, options)
    if samples and fingerprint in samples:
        sample = samples[fingerprint]
    else:
        with without_joblib():
            sample = _sample(learnt, keys, counts, max_rows, options)
    given = table.data if table and isinstance(X, Table) else X
    index = customers.names if customers else getattr(given, "index", None)
    index, names = index if isinstance(index, pd.Index) else None, recipe.names or []
    numbers = (lines.data.index if lines else index) if options.numbers_by_file else None
    of_line = customers.of_line if customers else None
    row_map = RowMap(len(keys), sample, of_line, numbers, counts, _repeated(keys, sample))
    has_frame = recipe.keeps_columns and hasattr(X, "columns") and len(set(names)) == len(names)
    return TableDataset(
        recipe=recipe,
        cells=cells,
        weights=weights,
        table=table,
        lines=lines,
        options=options,
        fingerprint=fingerprint,
        unordered_fingerprint=_digest(total),
        max_rows=max_rows,
        row_map=row_map,
        row_names=index,
        frame=(type(X), names) if has_frame else None,
    )


def _keys(learnt: Learnt) -> Array:
    """A hash of each row, which is the same on every machine."""
    cells, used = learnt.cells, learnt.recipe.used
    own = {c.name: k for c in used if learnt.table and (k := c.identity(learnt.table)) is not None}
    if own:
        exact = [i for name, span in spans_of(used).items() if name not in own for i in span]
        cells = np.column_stack(
            [cells[:, exact], *(keys >> np.uint64(11) for keys in own.values())]
        )
    return row_keys(cells)


def _repeated(keys: Array, sample: Array | None) -> Array:
    """One of each set of searched rows that stand more often than others, by their keys."""
    rows = np.arange(len(keys)) if sample is None else sample
    _, first, n_equal = np.unique(keys[rows], return_index=True, return_counts=True)
    return rows[first[n_equal > n_equal.min()]]


def _sample_size(cells: Matrix, counts: Array | None, options: TableOptions) -> int | None:
    most, n_rows = options.max_rows, cells.shape[0]
    if options.metric == "precomputed" and sparse.issparse(cells):
        if counts is not None:
            raise ValueError("A graph of neighbours takes no weights. Drop sample_weight.")
        return None  # a sample would lose nearly every edge
    if is_pairwise(options.metric) and (most or counts is not None):
        most = min(most or MOST_PAIRWISE_ROWS, MOST_PAIRWISE_ROWS)
    elif most is None and counts is not None:
        most = max(n_rows, _MOST_EXPANDED)
    return most if most and most < (n_rows if counts is None else counts.sum()) else None


def _sample(
    learnt: Learnt, keys: Array, counts: Array | None, size: int | None, options: TableOptions
) -> Array | None:
    recipe, cells = learnt.recipe, learnt.cells

    def jittered(block: Array) -> Matrix:
        points, jitter = recipe.coding.prepare(recipe.corrected(cells[order[block]]))
        return placed(points if jitter is None else points + jitter, recipe.metric)

    def fetch(rows: Array) -> Matrix:
        # Coding makes several copies of its rows.
        blocks = list(map(jittered, np.array_split(rows, 1 + len(rows) // _BLOCK_ROWS)))
        return sparse.vstack(blocks, "csr") if sparse.issparse(blocks[0]) else np.vstack(blocks)

    if size is None:
        return None if counts is None else expanded_rows(counts, len(keys), int(counts.sum()))
    order = canonical_order(cells, counts)
    has_rows = options.metric != "precomputed" and not is_pairwise(options.metric)
    own = None if counts is None else counts[order]
    return np.sort(order[choose_sample(keys[order], size, fetch if has_rows else None, own)])


def _digest(numbers: Array) -> str:
    return hashlib.sha256(numbers.astype("<u8").data).hexdigest()[:32]
