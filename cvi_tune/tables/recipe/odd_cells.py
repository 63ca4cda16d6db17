"""A few cells that lie far from all others in their column, and would pass for a group.

They are typos, or go with a rare level. Each becomes a gap, and so its row is placed by its other
cells. Rows that stand out in other ways too are a true group, and keep their cells.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...objectives import Array, Matrix
from ...output.text import listed, shortened
from ...points.units import rows_to_learn_from
from ..roles.numbers import Rating
from ..roles.role import Role, owners_of
from ..table import Table
from .amounts import knee_of
from .arrays import as_codes, centred, count_codes, thinned, without_gaps
from .wording import lines_in_words

_LEAST_ROWS = 50
_PROBED_ROWS = 20_000
_MOST_WEIGHTED_ROWS = 200_000
_RARE = 0.03  # of the rows
_FEW = 3  # rows, which are rare in a table of any size
_MOST_IN_ALL = 0.06  # of the rows. With more, such cells are the table's nature.
_SKEWED = 2  # times as far above the median as below it, so that distances go by ratios
_SAME_ROWS = 0.5  # a Jaccard index
_FOLLOWS = 0.3  # a correlation among the other rows
# A true lump has some rows, which spread about as the others do. A slipped point makes it tenfold.
_LEAST_IN_A_LUMP = 5
_LUMP_SPREADS = 0.2, 3.0


@dataclass(eq=False)
class OddCells:
    """The cells at ``sources`` are gaps where they lie ``beyond`` a bound, on its sign's side."""

    sources: list[int]
    signs: Array
    beyond: Array

    def marks(self, cells: Array) -> Array:
        """Mask the odd cells, with a column for each of the ``sources``."""
        return self.signs * (cells[:, self.sources] - self.beyond) > 0

    def __call__(self, cells: Array) -> Array:
        rows, places = np.nonzero(self.marks(cells))
        cells = cells.astype(float)
        cells[rows, np.array(self.sources)[places]] = np.nan
        return cells

    def in_words(self, table: Table, used: list[Role], cells: Array) -> str:
        owners = owners_of(used)
        found = []
        for source, is_odd in zip(self.sources, self.marks(cells).T, strict=True):
            values = listed((f"{value:.10g}" for value in cells[is_odd, source]), 3)
            lines = lines_in_words(table.row_word, table.data.index[is_odd])
            found.append(f"{shortened(owners[source].name, 40)} has {values} ({lines})")
        more = f"; and so in {len(found) - 3} more" if found[3:] else ""
        return (
            "Taken as gaps, since a few far values would pass for a group: "
            f"{'; '.join(found[:3])}{more}."
        )


class _Tail(NamedTuple):
    """The few ``rows`` at one end of a column that an empty stretch parts from the rest."""

    source: int
    sign: int
    beyond: float
    rows: frozenset[int]
    is_level: bool  # so that the rest all have one value
    is_lump: bool


def find_odd_cells(used: list[Role], cells: Array, counts: Array | None) -> OddCells | None:
    """Find the far cells of rows that stand out by one column and its stand-ins alone."""
    if counts is not None:
        cells = rows_to_learn_from(cells, counts, _MOST_WEIGHTED_ROWS)
    owners = owners_of(used)
    clustered = [at for at, owner in enumerate(owners) if owner.is_clustered]
    numbers = [at for at in clustered if owners[at].is_one_number and not owners[at].levels]
    tails = [tail for at in numbers for tail in _tails(cells[:, at], at, owners[at])]
    if not tails:
        return None
    levels = [rows for at in clustered if owners[at].levels for rows in _rare_levels(cells[:, at])]
    by_rows = defaultdict(list)
    for tail in tails:
        by_rows[tail.rows].append(tail)
    sets = list(by_rows)
    of_typos = set()
    of_stand_ins = set()
    for rows, found in zip(sets, _alike(sets, [*sets, *levels], len(cells)), strict=True):
        alike = [tail for at in found if at < len(sets) for tail in by_rows[sets[at]]]
        if len(alike) > max(1, len(clustered) / 2):
            continue
        if any(tail.is_level for tail in alike) or max(found) >= len(sets):
            of_stand_ins.add(rows)
        elif not any(tail.is_lump for tail in alike) and _follow_one_column(alike, cells):
            of_typos.add(rows)
    typos = [tail for tail in tails if tail.rows in of_typos]
    stand_ins = [tail for tail in tails if tail.rows in of_stand_ins]
    odd = [tail for kind in (typos, stand_ins) if _are_few(kind, len(cells)) for tail in kind]
    if not odd:
        return None
    sources, signs, beyond, *_ = zip(*odd, strict=True)
    return OddCells(list(sources), np.array(signs), np.array(beyond))


def _most_rare(n_rows: int) -> int:
    return max(_FEW, int(_RARE * n_rows))


def _tails(values: Array, source: int, role: Role) -> list[_Tail]:
    """The far rows at each end: those beyond a stretch that is wider than all the rest."""
    some = np.sort(without_gaps(thinned(values, _PROBED_ROWS)))
    if len(some) < _LEAST_ROWS:
        return []
    most = _most_rare(len(some))
    low, middle, high = some[[most, len(some) // 2, -most - 1]]
    if isinstance(role, Rating) and low < high:  # whose every step is a fair answer
        return []
    is_skewed = some[0] >= 0 and high - middle > _SKEWED * (middle - low)
    knee = knee_of(some) if is_skewed else None
    scale = (lambda x: np.arcsinh(x / knee)) if knee else np.asarray
    tails = []
    for sign, near, far in ((1, high, low), (-1, low, high)):
        outer = np.sort(values[values > near] if sign > 0 else values[values < near])
        ends = np.concatenate([[near], outer[::sign]])
        reach = np.abs(scale(ends) - scale(far))
        (steps,) = (reach[1:] - reach[:-1] > reach[:-1]).nonzero()
        if len(steps):
            beyond = ends[steps[0] : steps[0] + 2].mean()
            rows = np.flatnonzero(sign * values > sign * beyond)
            is_lump = _is_a_lump(values[rows], some[most:-most])
            tails.append(_Tail(source, sign, beyond, frozenset(rows), low == high, is_lump))
    return tails


def _is_a_lump(far: Array, usual: Array) -> bool:
    least, most = np.multiply(_LUMP_SPREADS, usual.std())
    return len(far) >= _LEAST_IN_A_LUMP and least < far.std() < most


def _rare_levels(values: Array) -> list[Array]:
    """The rows of each rare level of a column, and those of all its rare levels together."""
    codes = as_codes(values)
    is_rare = count_codes(codes) <= _most_rare(len(values))
    rows = np.flatnonzero(np.append(is_rare, False)[codes])
    codes = codes[rows]
    return [*(rows[codes == code] for code in np.flatnonzero(is_rare)), rows]


def _alike(sets: list[Any], others: list[Any], n_rows: int) -> list[list[int]]:
    """List, for each set of rows, the positions of the others that are nearly the same rows."""

    def members(some: list[Any]) -> Matrix:
        starts = np.cumsum([0, *map(len, some)])
        rows = np.fromiter(chain.from_iterable(some), np.intp)
        return sparse.csr_array((np.ones(len(rows)), rows, starts), (len(some), n_rows))

    shared = (members(sets) @ members(others).T).tocoo()
    sizes, other_sizes = (np.array(list(map(len, some))) for some in (sets, others))
    in_either = sizes[shared.row] + other_sizes[shared.col] - shared.data
    is_alike = shared.data >= _SAME_ROWS * in_either
    found: list[list[int]] = [[] for _ in sets]
    for at, other in zip(shared.row[is_alike], shared.col[is_alike].tolist(), strict=True):
        found[at].append(other)
    return found


def _follow_one_column(tails: list[_Tail], cells: Array) -> bool:
    """Whether one of some columns takes the others with it, to judge by the other rows."""
    far = list(frozenset().union(*(tail.rows for tail in tails)))
    if len(tails) == 1 or len(far) == 1:  # one row is no group, whatever ails it
        return True
    values = cells[:, [tail.source for tail in tails]] * [tail.sign for tail in tails]
    correlations = np.corrcoef(centred(thinned(np.delete(values, far, axis=0), _PROBED_ROWS)).T)
    return bool(correlations.min(axis=1).max() > _FOLLOWS)


def _are_few(tails: list[_Tail], n_rows: int) -> bool:
    rows = frozenset().union(*(tail.rows for tail in tails))
    return len(rows) <= max(_FEW, _MOST_IN_ALL * n_rows)
