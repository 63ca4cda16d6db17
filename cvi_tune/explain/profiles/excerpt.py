"""A bounded copy of the user's own cells, from which any partition can be described."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import Array, Matrix, dense
from ...output.text import short_names
from ...points.labeller import cluster_means
from ...points.sampling import from_each_cluster
from ...tables.dataset import TableDataset
from ...tables.reading.grid import frame_of
from ...tables.recipe.choosing import checked_roles
from ...tables.recipe.log import PHRASES
from ...tables.recipe.names import matching
from ...tables.recipe.variable import LONGEST_LABEL, MOST_VARIABLES, Pick, Variable, presence
from ...tables.recipe.words import words_in
from ...tables.roles.column import Column, spans_of
from ...tables.roles.every import described_as
from ...tables.roles.unused import Ignored
from ...tables.table import Table
from .curves import with_jagged_curves_summed_up
from .identity import NAMELESS, Identity
from .words import Words

_MOST_ROWS = 12_000
_SCRAP_SHARE = 0.5  # of the usual text's length


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Some of the user's rows. The ``variables`` are the columns that do more than name a row.

    ``rows`` are positions among the searched rows. A row with a weight recurs among them, so
    ``places`` gives each one's position in ``frame``, and ``row_names`` is by that position.
    It holds nothing of a column that the user set to ignore, and so no output does.
    """

    rows: Array
    places: Array
    row_names: pd.Index
    frame: pd.DataFrame
    variables: list[Variable]
    words: Words | None = None
    identity: Identity = NAMELESS
    is_anonymous: bool = False  # so that no profile names a row

    @classmethod
    def of(cls, dataset: TableDataset, labels: Array) -> "Excerpt":
        """Copy rows of each cluster, and of very many columns those that differ most by cluster."""
        rows = from_each_cluster(labels, _MOST_ROWS)
        once, places = np.unique(dataset.row_map.table_rows[rows], return_inverse=True)
        row_names = pd.Index(once) if dataset.row_names is None else dataset.row_names[once]
        recipe, table = dataset.recipe, dataset.table
        pick = partial(_most_telling, places=places, labels=labels[rows])
        if recipe.metric == "precomputed":
            return cls(rows, places, row_names, pd.DataFrame(index=range(len(once))), [])
        if table is None:
            kept = pick(cells := dataset.cells[once])
            names = [recipe.names[i] if recipe.names else f"column {i + 1}" for i in kept]
            cells = dense(cells[:, kept])
            values = cells[places].T.astype(float, copy=False)
            variables = _with_short_names(list(map(Variable, names, values)))
            return cls(rows, places, row_names, frame_of(names, cells), variables)
        part, shown, variables = table.take(once), {}, []
        columns = [column for column in recipe.columns or () if not column.is_private]
        if recipe.log and _ignores(dataset, recipe.log.by):
            columns = [column for column in columns if column.name != recipe.log.by]
            row_names = pd.Index([f"{table.grid.row_word} {line}" for line in part.data.index])
        for column in _columns_to_keep(columns, dataset.cells[once], pick):
            if column.is_readable:
                name = column.name
                shown[name] = (part.written(name) if column.as_written else part.data[name]).copy()
            found = _variables_of(column, part, pick, is_summary=bool(recipe.log))
            variables += [own._replace(values=own.values[places]) for own in found]
        variables = with_jagged_curves_summed_up(variables)
        words, identity = Words.of(recipe, part, places), Identity.of(recipe, part, list(shown))
        shown |= {name: part.written(name).copy() for name in identity.keys}  # so that 007 stays
        frame = frame_of(list(shown), dict(enumerate(shown.values())), part.data.index)
        return cls(rows, places, row_names, frame, _with_short_names(variables), words, identity)

    @cached_property
    def is_scrap(self) -> Array:
        """Mark the rows of the frame whose text is much shorter than most, or says one word."""
        if not self.identity.is_text:
            return np.zeros(len(self.frame), bool)
        texts = self.frame[self.identity.name_column].astype(object).fillna("").map(str)
        lengths = np.array([len(set(words_in(text))) for text in texts])
        return lengths < max(2, _SCRAP_SHARE * np.median(lengths))

    def only_describing(self, names: set[Any]) -> "Excerpt":
        """The excerpt, with some columns marked as not clustered on."""
        marked = (v._replace(is_clustered=False) if v.name in names else v for v in self.variables)
        return replace(self, variables=list(marked))


def _with_short_names(variables: list[Variable]) -> list[Variable]:
    short = short_names((variable.name for variable in variables), LONGEST_LABEL)
    return [variable._replace(short_name=short[variable.name]) for variable in variables]


def _ignores(dataset: TableDataset, name: Any) -> bool:
    """Whether the user set a column of a log's lines to ignore."""
    assert dataset.lines
    lines, roles = dataset.lines, checked_roles(dataset.options.roles)
    # The other roles are those of the summary's columns.
    own = {n: role for n, role in roles.items() if "*" in str(n) or lines.match(n) is not None}
    return matching(lines, own).get(name) is Ignored


def _columns_to_keep(columns: list[Column], cells: Array, pick: Pick) -> list[Column]:
    """Choose every block, the most telling single columns and the first unused ones."""
    spans = spans_of(used := [column for column in columns if column.is_used])
    single = [column for column in used if column.width == 1]
    telling = (single[i] for i in pick(cells[:, [spans[column.name][0] for column in single]]))
    unused = sorted((c for c in columns if not c.is_used), key=lambda c: not c.is_outcome)
    wanted = {column.name for column in (*telling, *unused[:MOST_VARIABLES])}
    return [column for column in columns if column.name in wanted or column.width > 1]


def _variables_of(column: Column, table: Table, pick: Pick, is_summary: bool) -> list[Variable]:
    name, read_as = column.name, described_as(column, table)
    marks: dict[str, Any] = {
        "is_clustered": column.is_clustered,
        "is_asked_for": column.is_outcome and column.is_asked,
    }
    if is_summary and name in PHRASES and not read_as.levels:
        marks["phrases"] = PHRASES[name]
    found = read_as.variables(table, pick) if read_as.is_used else []
    if column.has_blanks:
        is_filled = 1.0 - np.isnan(found[0].values)
        found.append(presence(f"{name} filled in", is_filled, str(name), "has "))
    return [own._replace(**marks) for own in found]


def _most_telling(cells: Matrix, places: Array, labels: Array) -> Array:
    """Pick the columns whose variance lies most between the clusters of the rows at ``places``."""
    if cells.shape[1] <= MOST_VARIABLES:
        return np.arange(cells.shape[1])
    cells = cells[places]
    labels = np.unique(labels, return_inverse=True)[1]
    shares = np.bincount(labels) / len(labels)
    means = np.nan_to_num(cluster_means(cells, labels))
    between = shares @ (means - shares @ means) ** 2
    if not sparse.issparse(cells):
        between /= np.nan_to_num(cells[:: 1 + len(labels) // 500]).var(axis=0) + between + 1e-300
    return np.sort(np.argsort(-between, kind="stable")[:MOST_VARIABLES])
