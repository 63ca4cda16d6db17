"""Parts of a row's total: counts, such as genes in cells, and shares, as in a log's summary."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...objectives import Array, Matrix, row_keys
from ...points.artefacts import Artefacts
from ...points.lattice import are_whole
from ...points.weights import draw
from ..reading.grid import TableError
from ..recipe.coders import Coder, Vector
from ..recipe.components import Components, exceeds_chance
from ..recipe.variable import Pick, Variable
from ..table import Table
from .clues import Clues
from .column import Block, Column, Reason, Spans
from .curve import Curve

_LEAST_COLUMNS = 50
_WIDE = 500  # columns, from which neither zeros nor names are needed as a sign
_LEAST_TOP = 4  # Flags, genotypes and ratings go no higher.
_AT_THE_CEILING = 0.1  # of the columns
_PROBED_ROWS = 300
_ROWS_TO_LEARN_FROM = 10_000
_ROWS_FOR_CHANCE = 1500
_BLOCK_ENTRIES = 2**22
_INFORMATIVE = 2000
_MEAN_BINS = 20
_WORTH_OF_SHARES = (0.1, 2.0)  # the least and the most, in columns


@dataclass(frozen=True, eq=False)
class Counts(Block):
    """A wide table of counts. Each row is scaled to the same ``total`` and logged.

    The ``informative`` members, by their position, then go on their main ``components``.
    ``is_chance`` says that rows which differ only in their total give components as wide.
    """

    role, done = "count", "corrected for the row's total"
    title = "Taken as counts, and corrected for each row's total"
    keeps_columns, is_bold_guess, takes_sparse = False, True, True

    total: float = 1.0
    informative: Any = None
    components: Any = None
    is_chance: bool = False

    @classmethod
    def recognise_among(cls, clues: Clues, names: list[Any]) -> list[Column]:
        if len(names) < _LEAST_COLUMNS:
            return []
        longest = max((series.names for series in clues.series_among(names)), key=len, default=[])
        is_series = len(longest) > 0.9 * len(names)
        names = list(filter(set(longest).__contains__, names)) if is_series else names
        some = clues.table.some_rows(_PROBED_ROWS).block(names)
        some = sparse.csc_array(some, copy=True)
        np.nan_to_num(some.data, copy=False)
        is_odd = (some.data < 0) | (some.data != np.round(some.data))
        is_count = np.diff(np.append(0, np.cumsum(is_odd))[some.indptr]) == 0
        if is_count.mean() < 0.9:
            return []
        tops, some = np.ravel(some[:, is_count].max(axis=0).toarray()), some[:, is_count]
        # Pixels, scores and percentages reach one ceiling in many columns, and counts have none.
        has_ceiling = tops.max() < _LEAST_TOP or np.mean(tops > tops.max() / 2) > _AT_THE_CEILING
        is_thin = 2 * some.count_nonzero() < np.prod(some.shape)
        if has_ceiling or not (is_thin or is_series or len(tops) >= _WIDE):
            return []
        names = [name for name, is_kept in zip(names, is_count, strict=True) if is_kept]
        if not _are_counts(matrix := clues.table.block(names)):
            return []
        if not sparse.issparse(matrix) and Curve.recognise_among(clues, names):
            return []
        return [cls._learnt(matrix, names).because(Reason.COUNTS, f"{len(names):,}")]

    @classmethod
    def given_among(cls, clues: Clues, names: list[Any]) -> Column:
        names = super().given_among(clues, names).names
        if len(names) < 2:
            raise TableError(
                "Counts are corrected for their row's total, which takes several columns. Name "
                "them all, as in 'gene_*'."
            )
        return cls._learnt(clues.table.block(names), names)

    @classmethod
    def _learnt(cls, matrix: Matrix, names: list[Any]) -> Column:
        if (n_rows := matrix.shape[0]) > _ROWS_TO_LEARN_FROM:
            by_total = np.argsort(np.ravel(matrix.sum(axis=1)), kind="stable")
            matrix = matrix[np.sort(by_total[draw(n_rows, _ROWS_TO_LEARN_FROM)])]
        totals = np.ravel((counts := _checked(matrix, names)).sum(axis=1))
        total = float(np.median(totals[totals > 0])) if totals.any() else 1.0
        informative = _informative(shares := _scaled(counts, total))
        components = Components.of_scaled(_logged(shares[:, informative]))
        block = cls(names[0], Reason.ASKED, members=tuple(names), total=total)
        is_chance = _is_chance(counts, total)
        return replace(block, informative=informative, components=components, is_chance=is_chance)

    @property
    def width(self) -> int:
        return int(self.components.width)

    @property
    def idle_names(self) -> list[Any]:
        return [self.members[i] for i in np.delete(np.arange(len(self.members)), self.informative)]

    def artefacts(self, is_alone: bool) -> Artefacts:
        # Rows with few counts keep a trace of their total, which bends the cloud.
        return Artefacts(is_bent=self.is_chance)

    def _blocks(self, table: Table) -> Any:
        matrix = table.block(self.names)
        size = matrix.nnz if sparse.issparse(matrix) else matrix.size
        step = 1 + matrix.shape[0] * _BLOCK_ENTRIES // max(size, 1)
        return (_checked(matrix[i : i + step], self.names) for i in range(0, matrix.shape[0], step))

    def _corrected(self, counts: Matrix) -> Matrix:
        return _scaled(counts, self.total)[:, self.informative]

    def read(self, table: Table) -> Array:
        """Read each row's components. A row with no counts is a gap."""
        parts = []
        for block in self._blocks(table):
            scores = self.components(_logged(self._corrected(block)))
            parts.append(np.where(np.diff(block.indptr)[:, None], scores, np.nan))
        return np.vstack(parts)

    def identity(self, table: Table) -> Array:
        return np.concatenate(list(map(row_keys, self._blocks(table))))

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        """Return the counts as they would be in a row of the usual total."""
        corrected = sparse.vstack(list(map(self._corrected, self._blocks(table))), "csr")
        kept = pick(_logged(corrected))
        names = [self.members[position] for position in self.informative[kept]]
        columns = zip(names, corrected[:, kept].toarray().T, strict=True)
        return [Variable(*column, low_is_lack=True, is_corrected=True) for column in columns]


def _is_chance(counts: Matrix, total: float) -> bool:
    def scores(some: Matrix) -> Array:
        logged = _logged((shares := _scaled(some, total))[:, _informative(shares)])
        return Components.of_scaled(logged)(logged)

    counts, rng = counts[:: 1 + counts.shape[0] // _ROWS_FOR_CHANCE], np.random.default_rng(0)
    usual = np.ravel(counts.sum(axis=0)) / counts.sum()
    drawn = (
        sparse.csr_array(rng.poisson(n * usual)[None], dtype=float) for n in counts.sum(axis=1)
    )
    return not exceeds_chance(scores(counts), scores(sparse.vstack(list(drawn), "csr")))


def _are_counts(matrix: Matrix) -> bool:
    values = matrix.data if sparse.issparse(matrix) else matrix.ravel("K")
    parts = np.array_split(values, 1 + len(values) // _BLOCK_ENTRIES)
    return all(are_whole(part) and part.min(initial=0) >= 0 for part in map(np.nan_to_num, parts))


def _checked(matrix: Matrix, names: list[Any]) -> Matrix:
    """Copy the counts as CSR, with a gap as 0, and refuse any that is negative."""
    counts = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    np.nan_to_num(counts.data, copy=False, posinf=-1)
    counts.eliminate_zeros()
    if counts.data.min(initial=0) < 0:
        name = names[counts.indices[counts.data.argmin()]]
        raise TableError(f"Column {name!r} holds a count that is negative or infinite. Mend it.")
    return counts


def _scaled(counts: Matrix, total: float) -> Matrix:
    factors = total / np.maximum(np.ravel(counts.sum(axis=1)), 1e-300)
    data = counts.data * np.repeat(factors, np.diff(counts.indptr))
    return sparse.csr_array((data, counts.indices, counts.indptr), counts.shape)


def _logged(shares: Matrix) -> Matrix:
    return sparse.csr_array((np.log1p(shares.data), shares.indices, shares.indptr), shares.shape)


def _informative(shares: Matrix) -> Array:
    """Find the columns that vary most beside others of a like mean."""
    n_rows, width = shares.shape
    mean = np.bincount(shares.indices, shares.data, width) / n_rows
    variance = np.bincount(shares.indices, shares.data**2, width) / n_rows - mean**2
    is_seen = np.bincount(shares.indices, minlength=width) >= min(3, n_rows)
    if len(usable := np.flatnonzero(is_seen & (variance > 1e-12 * mean**2))) < 2:
        raise TableError("The counts are too few, or too alike, to cluster. Check the table.")
    level, spread = np.log1p(mean[usable]), np.log(variance[usable] / mean[usable])
    bins = np.searchsorted(np.linspace(level.min(), level.max(), _MEAN_BINS + 1)[1:-1], level)
    sizes = np.maximum(np.bincount(bins), 1)
    spread -= (np.bincount(bins, spread) / sizes)[bins]
    excess = spread / np.sqrt(np.bincount(bins, spread**2) / sizes + 1e-12)[bins]
    return np.sort(usable[np.argsort(-excess, kind="stable")[:_INFORMATIVE]])


class Shares(Block):
    """Shares of one whole. They are read as roots, which chance moves alike at every size."""

    role, done, title = "share", "kept as shares of one whole", "Taken as shares of a whole"
    keeps_columns = False

    def read(self, table: Table) -> Array:
        shares = np.maximum(table.block(self.names), 0)
        is_gap = np.isnan(shares).all(axis=1, keepdims=True)
        return np.where(is_gap, np.nan, np.sqrt(np.nan_to_num(shares)))

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        # The shares count as one column for each level in common use beyond the first.
        usual = np.nan_to_num(cells[:, spans[self.name]] ** 2).mean(axis=0)
        n_common = usual.sum() ** 2 / max(usual @ usual, 1e-12)
        return [Vector(spans[self.name], n_columns=float(np.clip(n_common - 1, *_WORTH_OF_SHARES)))]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        shares = table.block(self.names)
        columns = ((self.members[i], shares[:, i]) for i in pick(shares))
        return [Variable(*column, low_is_lack=True, is_share=True) for column in columns]
