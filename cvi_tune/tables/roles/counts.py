"""Parts of a row's total: counts, such as genes in cells, and shares, as in a log's summary."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize

from ...objectives import Array, Matrix, row_keys
from ...output.text import counted
from ...points.artefacts import Artefacts
from ...points.doubts import mean_and_deviation
from ...points.lattice import are_whole
from ...points.weights import expanded_rows
from ..reading.frames import TableError
from ..recipe.arrays import thinned
from ..recipe.coders import Coder, Vector
from ..recipe.components import Components, exceeds_chance
from ..recipe.series import series_among
from ..recipe.variable import Pick, Variable
from ..table import Table
from .clues import Clues
from .curve import Curve
from .role import Block, Extra, Reason, Role, Spans

_LEAST_COLUMNS = 50
_WIDE = 500  # columns, from which neither zeros nor names are needed as a sign
_NEARLY_ALL = 0.9  # of the columns
_LEAST_TOP = 4  # Flags, genotypes and ratings go no higher.
_AT_THE_CEILING = 0.1  # of the columns
_PROBED_ROWS = 300
_ROWS_TO_LEARN_FROM = 10_000
_ROWS_FOR_CHANCE = 1500
_BLOCK_ENTRIES = 2**22
_INFORMATIVE = 2000
_MEAN_BINS = 20
_WORTH_OF_SHARES = (0.1, 2.0)  # the least and the most, in columns


@dataclass(eq=False)
class Counts(Block):
    """A wide table of counts. Each row is scaled to the same ``total`` and logged.

    The ``informative`` members, by their position, then go on their main ``components``.
    ``is_chance`` says that rows which differ only in their total give components as wide.
    """

    role = "count"
    done = "corrected for the row's total"
    title = "Taken as counts, and corrected for each row's total"
    is_bold_guess = True
    takes_sparse = True
    keeps_columns = False

    total: float = 1.0
    informative: Any = None
    components: Any = None
    is_chance: bool = False

    @classmethod
    def recognise_among(cls, clues: Clues, names: list[Any]) -> list[Role]:
        names = _suspected(clues.table, names) if len(names) >= _LEAST_COLUMNS else []
        if not names:
            return []
        matrix = clues.table.block(names)
        if not _are_counts(matrix):
            return []
        if not sparse.issparse(matrix) and Curve.recognise_among(clues, names):
            return []
        return [cls.of(names, Reason.COUNTS)._fit(matrix)]

    @classmethod
    def given_among(cls, clues: Clues, names: list[Any]) -> Self:
        block = super().given_among(clues, names)
        if len(names) < 2:
            raise TableError(
                "Counts are corrected for their row's total, which takes several columns. Name "
                "them all, as in 'gene_*'."
            )
        return block._fit(clues.table.block(names))

    def _fit(self, matrix: Matrix) -> Self:
        if matrix.shape[0] > _ROWS_TO_LEARN_FROM:
            by_total = np.argsort(_totals(matrix), kind="stable")
            drawn = expanded_rows(None, len(by_total), _ROWS_TO_LEARN_FROM)
            matrix = matrix[np.sort(by_total[drawn])]
        counts = self._checked(matrix)
        totals = _totals(counts)
        if totals.any():
            self.total = float(np.median(totals[totals > 0]))
        self.informative, self.components, _ = self._reduce(counts)

        counts = thinned(counts, _ROWS_FOR_CHANCE)
        usual = np.ravel(counts.sum(axis=0)) / counts.sum()
        rng = np.random.default_rng(0)
        rows = [sparse.csr_array([rng.poisson(total * usual)]) for total in _totals(counts)]
        scores = self._reduce(counts)[2]
        by_chance = self._reduce(sparse.vstack(rows, "csr", float))[2]
        self.is_chance = not exceeds_chance(scores, by_chance)
        return self

    def _reduce(self, counts: Matrix) -> tuple[Array, Components, Array]:
        """Find some counts' informative columns, their components, and the rows' scores."""
        scaled = self._scaled(counts)
        informative = _informative(scaled)
        logged = scaled[:, informative].log1p()
        components = Components.of_scaled(logged)
        return informative, components, components(logged)

    def _checked(self, matrix: Matrix) -> Matrix:
        """Copy the counts as CSR, with a gap as 0, and refuse any that is negative."""
        counts = sparse.csr_array(matrix, dtype=np.float64, copy=True)
        np.nan_to_num(counts.data, copy=False, posinf=-1)
        counts.eliminate_zeros()
        if counts.data.min(initial=0) < 0:
            name = self.members[counts.indices[counts.data.argmin()]]
            raise TableError(
                f"Column {name!r} holds a count that is negative or infinite. Mend it."
            )
        return counts

    def _scaled(self, counts: Matrix) -> Matrix:
        return self.total * normalize(counts, "l1")

    def _blocks(self, table: Table) -> Iterator[Matrix]:
        matrix = table.block(self.names)
        step = 1 + matrix.shape[0] * _BLOCK_ENTRIES // max(matrix.size, 1)
        for first in range(0, matrix.shape[0], step):
            yield self._checked(matrix[first : first + step])

    def _corrected(self, counts: Matrix) -> Matrix:
        return self._scaled(counts)[:, self.informative]

    @property
    def width(self) -> int:
        return self.components.width

    @property
    def idle_names(self) -> list[Any]:
        return [self.members[at] for at in np.delete(range(len(self.members)), self.informative)]

    def extras(self) -> Iterator[tuple[Extra, Any]]:
        if self.idle_names:
            yield Extra.IDLE, counted(len(self.idle_names), "column")

    def artefacts(self, is_alone: bool) -> Artefacts:
        # Rows with few counts keep a trace of their total, which bends the cloud.
        return Artefacts(is_bent=self.is_chance)

    def read(self, table: Table) -> Array:
        """Read each row's components. A row with no counts is a gap."""
        parts = []
        for block in self._blocks(table):
            scores = self.components(self._corrected(block).log1p())
            scores[np.diff(block.indptr) == 0] = np.nan
            parts.append(scores)
        return np.vstack(parts)

    def identity(self, table: Table) -> Array:
        return np.concatenate(list(map(row_keys, self._blocks(table))))

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        """Return the counts as they would be in a row of the usual total."""
        corrected = sparse.vstack(list(map(self._corrected, self._blocks(table))), "csr")
        kept = pick(corrected.log1p())
        return [
            Variable(self.members[at], values, low_is_lack=True, is_corrected=True)
            for at, values in zip(
                self.informative[kept], corrected[:, kept].toarray().T, strict=True
            )
        ]


def _suspected(table: Table, names: list[Any]) -> list[Any]:
    """Name the columns that look like one table of counts, on a few rows."""
    longest = max((set(series.names) for series in series_among(names)), key=len, default=set())
    is_series = len(longest) > _NEARLY_ALL * len(names)
    if is_series:
        names = [name for name in names if name in longest]
    some = sparse.csr_array(table.some_rows(_PROBED_ROWS).block(names), copy=True)
    np.nan_to_num(some.data, copy=False)
    is_odd = (some.data < 0) | (some.data != np.round(some.data))
    is_count = np.bincount(some.indices[is_odd], minlength=len(names)) == 0
    if is_count.mean() < _NEARLY_ALL:
        return []
    some = some[:, is_count]
    tops = np.ravel(some.max(axis=0).toarray())
    # Pixels, scores and percentages reach one ceiling in many columns, and counts have none.
    has_ceiling = tops.max() < _LEAST_TOP or np.mean(tops > tops.max() / 2) > _AT_THE_CEILING
    is_thin = 2 * some.count_nonzero() < np.prod(some.shape)
    if has_ceiling or not (is_thin or is_series or len(tops) >= _WIDE):
        return []
    return list(compress(names, is_count))


def _are_counts(matrix: Matrix) -> bool:
    values = matrix.data if sparse.issparse(matrix) else matrix.ravel("K")
    parts = np.array_split(values, 1 + len(values) // _BLOCK_ENTRIES)
    return all(are_whole(part) and part.min(initial=0) >= 0 for part in map(np.nan_to_num, parts))


def _totals(matrix: Matrix) -> Array:
    return np.ravel(matrix.sum(axis=1))


def _informative(scaled: Matrix) -> Array:
    """Find the columns that vary most beside others of a like mean."""
    n_rows, width = scaled.shape
    mean, deviation = mean_and_deviation(scaled)
    is_seen = np.bincount(scaled.indices, minlength=width) >= min(3, n_rows)
    usable = np.flatnonzero(is_seen & (deviation > 1e-6 * mean))
    if len(usable) < 2:
        raise TableError("The counts are too few, or too alike, to cluster. Check the table.")
    level = np.log1p(mean[usable])
    spread = np.log(deviation[usable] ** 2 / mean[usable])
    bins = np.searchsorted(np.linspace(level.min(), level.max(), _MEAN_BINS + 1)[1:-1], level)
    sizes = np.maximum(np.bincount(bins), 1)
    spread -= (np.bincount(bins, spread) / sizes)[bins]
    excess = spread / np.sqrt(np.bincount(bins, spread**2) / sizes + 1e-12)[bins]
    return np.sort(usable[np.argsort(-excess, kind="stable")[:_INFORMATIVE]])


class Shares(Block):
    """Shares of one whole. They are read as roots, which chance moves alike at every size."""

    role = "share"
    done = "kept as shares of one whole"
    title = "Taken as shares of a whole"
    keeps_columns = False

    def read(self, table: Table) -> Array:
        shares = np.maximum(table.block(self.names), 0)
        is_gap = np.isnan(shares).all(axis=1, keepdims=True)
        return np.where(is_gap, np.nan, np.sqrt(np.nan_to_num(shares)))

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        # The shares count as one column for each level in common use beyond the first.
        usual = np.nan_to_num(cells[:, spans[self.name]] ** 2).mean(axis=0)
        n_common = usual.sum() ** 2 / max(usual @ usual, 1e-12)
        return [Vector(spans[self.name], n_columns=np.clip(n_common - 1, *_WORTH_OF_SHARES))]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        shares = table.block(self.names)
        return [
            Variable(self.members[at], shares[:, at], low_is_lack=True, is_share=True)
            for at in pick(shares)
        ]
