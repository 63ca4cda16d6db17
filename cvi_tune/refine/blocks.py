"""Blocks of columns that go together, and that say nothing of the other columns."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import linkage, to_tree
from scipy.spatial.distance import squareform

from ..objectives import Array, distinct_columns
from ..tables.dataset import TableDataset
from ..tables.recipe.arrays import count_codes, thinned
from ..tables.recipe.coders import Blank, Coder, Levels, Number, Vector
from ..tables.recipe.influence import has_a_valley
from ..tables.roles.role import names_in, owners_of

_BINS = 6
_MOST_LEVELS = 12
_MOST_ROWS = 2000
_MOST_COLUMNS = 100
_MOST_BLOCKS = 3
_RARE = 0.03  # of the rows. A column in which no more differ from the rest holds no groups.
_LEAST_SHARE = 0.2  # of the columns, or else a block is a detail
# Mean values of Cramer's V, between two blocks and between the halves of one
_INDEPENDENT = 0.15
_DEPENDENT = 0.11
_COHESION = 1.4  # the least ratio of the latter to the former
_CHANCE_ROWS = 10  # V squared times the rows, which chance hardly reaches
_DECIDES = 0.4  # the V of a column with clusters that go by it


class Block(NamedTuple):
    """The names of some of a table's columns, and the bins of all the others that are used."""

    names: list[Any]
    other_bins: list[Array]

    def is_outvoted_in(self, labels: Array) -> bool:
        """Whether a partition of the searched rows goes by a column outside the block."""
        strengths = _cramers_v([thinned(labels, _MOST_ROWS), *self.other_bins])
        return bool(strengths[0, 1:].max() > _DECIDES)


def blocks_of(dataset: TableDataset) -> list[Block]:
    """The largest independent blocks of a table that may hold groups."""
    recipe = dataset.recipe
    names = recipe.names or []
    if recipe.log or sparse.issparse(dataset.cells) or len(set(names)) < len(names):
        return []
    cells = recipe.corrected(thinned(dataset.searched_cells, _MOST_ROWS))
    coders = [coder for coder in recipe.coding.coders if not isinstance(coder, Blank)]
    if not coders and cells.shape[1] <= _MOST_COLUMNS:
        coders = [Number([at]) for at in np.sort(distinct_columns(cells))]
    if len(coders) > _MOST_COLUMNS:
        return []
    binned = {coder: _bins(coder, cells) for coder in coders}
    coders = [coder for coder in coders if np.mean(binned[coder] > 0) > _RARE]
    if len(coders) < 2:
        return []
    bins = [binned[coder] for coder in coders]
    owners = owners_of(recipe.read_as)
    blocks = []
    for members in _independent_sets(_cramers_v(bins), len(cells)):
        is_large = len(members) >= _LEAST_SHARE * len(coders)
        if is_large and (members[1:] or _holds_groups(coders[members[0]], cells)):
            sources = sorted(at for member in members for at in coders[member].sources)
            others = [bins[at] for at in range(len(coders)) if at not in members]
            blocks.append(Block(names_in(dict.fromkeys(owners[at] for at in sources)), others))
    blocks.sort(key=lambda block: -len(block.names))
    return blocks[:_MOST_BLOCKS]


def _independent_sets(strengths: Array, n_rows: int) -> list[list[int]]:
    """The largest branches of the columns' tree that hold together far more than they hang on."""
    least = max(_DEPENDENT, np.sqrt(_CHANCE_ROWS / n_rows))
    found = []
    branches = [to_tree(linkage(squareform(1 - strengths, checks=False), "average"))]
    while branches:
        parent = branches.pop()
        between = 1 - parent.dist
        if between < _INDEPENDENT:
            for branch in (parent.left, parent.right):
                if 1 - branch.dist > max(least, _COHESION * between):
                    found.append(sorted(branch.pre_order()))
                else:
                    branches.append(branch)
    return sorted(found)


def _holds_groups(coder: Coder, cells: Array) -> bool:
    """Whether a column alone has a grouping to list. A category's would only be its levels."""
    if isinstance(coder, Levels):
        return False
    return len(coder.sources) > 1 or has_a_valley(coder, cells, np.random.default_rng(0))


def _bins(coder: Coder, cells: Array) -> Array:
    """Each row's sextile or level, numbered from the commonest, which the gaps join."""
    if isinstance(coder, Vector):  # which goes by its main axis
        return _bins(Number([0]), coder.main_scores(cells, 1))
    bins = coder.bins(cells, _BINS)
    rank = np.argsort(np.argsort(-count_codes(bins), kind="stable"))
    return np.append(np.minimum(rank, _MOST_LEVELS), 0)[bins]


def _cramers_v(columns: list[Array]) -> Array:
    """Cramer's V of each two columns of codes, less what chance gives."""
    codes = [np.unique(column, return_inverse=True)[1] for column in columns]
    widths = np.array([column.max() + 1 for column in codes])
    starts = np.cumsum(widths) - widths
    n_rows = len(codes[0])
    marks = np.zeros((n_rows, widths.sum()), np.float32)
    np.put_along_axis(marks, np.column_stack(codes) + starts, 1, axis=1)
    shared = (marks.T @ marks).astype(float)
    terms = shared**2 / np.outer(shared.diagonal(), shared.diagonal())
    phi_squared = np.add.reduceat(np.add.reduceat(terms, starts), starts, axis=1) - 1
    phi_squared -= np.outer(widths - 1, widths - 1) / (n_rows - 1)
    freedom = np.maximum(np.minimum.outer(widths, widths) - 1, 1)
    return np.sqrt(np.clip(phi_squared / freedom, 0, 1))
