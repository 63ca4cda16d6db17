"""A bounded copy of the user's own cells, from which any partition can be described."""

import string
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import Array, Matrix, dense
from ...output.text import short_names, shortened
from ...points.labeller import cluster_means
from ...points.sampling import from_each_cluster
from ...tables.dataset import TableDataset
from ...tables.reading.frames import frame_of
from ...tables.recipe.choosing import checked_roles
from ...tables.recipe.fitted import FittedRecipe
from ...tables.recipe.log import PHRASES
from ...tables.recipe.names import matching
from ...tables.recipe.secrets import are_secret
from ...tables.recipe.variable import LONGEST_LABEL, MOST_VARIABLES, Pick, Variable, presence
from ...tables.recipe.words import words_in
from ...tables.roles.clues import Clues
from ...tables.roles.every import described_as
from ...tables.roles.role import Reason, Role, spans_of
from ...tables.roles.text import Embedding
from ...tables.roles.unused import Ignored
from ...tables.table import Table
from .identity import Identity, identity_of
from .words import Words

_MOST_ROWS = 12_000
_LONGEST_NAME = 100
_ROWS_FOR_A_VARIANCE = 500
_SCRAP_SHARE = 0.5  # of the usual text's length
_FEWEST_AXES = 16
_FEWEST_JAGGED_STEPS = 30
_JAGGED = 0.3  # the correlation of a step with the next


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Some of the user's rows. The ``variables`` are the columns that do more than name a row.

    ``rows`` are positions among the searched rows. A row with a weight recurs among them, so
    ``places`` gives each one's position in ``frame``. ``table_rows`` and ``row_names`` are by that
    position. It holds cells only of the columns that are clustered on or described, and of one that
    names the rows, and so no output holds more.
    """

    rows: Array
    places: Array
    table_rows: Array
    row_names: pd.Index
    frame: pd.DataFrame
    variables: list[Variable]
    words: Words | None = None
    identity: Identity = Identity()  # noqa: RUF009 (it is immutable)
    is_anonymous: bool = False  # so that no profile names a row

    @classmethod
    def of(cls, dataset: TableDataset, labels: Array) -> "Excerpt":
        """Copy rows of each cluster, and of very many columns those that differ most by cluster."""
        recipe = dataset.recipe
        rows = from_each_cluster(labels, _MOST_ROWS)
        distinct, places = np.unique(_among_equals(dataset, rows), return_inverse=True)
        row_names = _row_names(dataset, distinct)
        if recipe.metric == "precomputed":
            identity, frame = _names_beside_distances(dataset, distinct)
            return cls(rows, places, distinct, row_names, frame, [], identity=identity)
        cells = dataset.cells[distinct]
        pick = partial(_most_telling, places=places, labels=labels[rows])
        if dataset.table is None:
            kept = pick(cells)
            names = [recipe.names[at] if recipe.names else f"column {at + 1}" for at in kept]
            cells = dense(cells[:, kept])
            variables = list(map(Variable, names, cells[places].T.astype(float, copy=False)))
            frame = frame_of(names, cells)
            return cls(rows, places, distinct, row_names, frame, _shortly_named(variables))

        table = dataset.table.take(distinct)
        columns = [column for column in recipe.columns or () if not column.is_private]
        if recipe.log and own_names(dataset) is None:
            columns = [column for column in columns if column.name != recipe.log.by]
        columns = _columns_to_keep(columns, cells, pick)
        readable = [column for column in columns if column.is_readable]
        texts = _telling_texts(recipe, table)
        identity = Identity() if recipe.log else identity_of(readable, table, texts)
        variables = []
        shown = {}
        for column in columns:
            of_column = _variables_of(column, table, pick, places, is_of_log=bool(recipe.log))
            variables += of_column
            is_shown = of_column or not column.is_left_out or column.name in identity.keys
            if column.is_readable and is_shown:
                as_written = column.as_written or column.name in identity.keys  # so that 007 stays
                cells = table.written(column.name) if as_written else table.data[column.name]
                shown[column.name] = cells.copy()
        frame = frame_of(list(shown), dict(enumerate(shown.values())), table.data.index)
        if texts and _are_axes(recipe):  # which say nothing, where their texts do
            variables = [variable for variable in variables if not variable.is_clustered]
        variables = _shortly_named(_with_jagged_curves_summed_up(variables))
        words = Words.of(table, texts[0], places) if texts else None
        return cls(rows, places, distinct, row_names, frame, variables, words, identity)

    def without_extra(self) -> "Excerpt":
        """The excerpt with no column that does nothing but name the rows."""
        frame = self.frame.loc[:, self.frame.columns != self.identity.extra]
        return replace(self, frame=frame.copy(), identity=self.identity.without_extra())

    @property
    def clustered(self) -> list[Variable]:
        """The variables that formed the clusters."""
        return [variable for variable in self.variables if variable.is_clustered]

    @cached_property
    def n_gaps(self) -> Array:
        """How many of the clustered variables each row lacks."""
        return sum((np.isnan(variable.values) for variable in self.clustered), 0 * self.rows)

    @cached_property
    def is_scrap(self) -> Array:
        """Which rows of the frame have a text that is much shorter than most, or says one word."""
        if not self.identity.is_text:
            return np.zeros(len(self.frame), bool)
        texts = self.frame[self.identity.name_column].astype(object).fillna("")
        lengths = np.array([len(set(words_in(str(text)))) for text in texts])
        return lengths < max(2, _SCRAP_SHARE * np.median(lengths))

    def named(self, places: Array) -> dict[str, int]:
        """Give the distinct names of some rows of the frame, each with its first row."""
        if self.identity.name_column is None or self.is_anonymous:
            return {}
        cells = self.frame[self.identity.name_column].array[places]
        found: dict[str, int] = {}
        for place, cell, is_gap in zip(places.tolist(), cells, cells.isna(), strict=True):
            if not is_gap:
                found.setdefault(shortened(" ".join(str(cell).split()), _LONGEST_NAME), place)
        return found

    def as_used_by(self, recipe: FittedRecipe) -> "Excerpt":
        """Mark the columns that a view's recipe only describes as not clustered on."""
        names = {column.name for column in recipe.columns or () if column.is_outcome}
        variables = [
            variable._replace(is_clustered=False) if variable.name in names else variable
            for variable in self.variables
        ]
        return replace(self, variables=variables)


def lines_of(dataset: TableDataset) -> pd.Index:
    """Give each row's line in its file, or its position. A log's customer has their first line."""
    index = dataset.table.data.index if dataset.table else None
    is_numbered = index is not None and index.dtype.kind in "iu"
    return index if is_numbered else pd.RangeIndex(dataset.row_map.n_rows)


def own_names(dataset: TableDataset) -> pd.Index | None:
    """Give a frame's index or a log's customers, or None if the rows go by their lines."""
    log = dataset.recipe.log
    names = dataset.row_names
    if names is None or (_is_ignored(dataset, log.by) if log else names.equals(lines_of(dataset))):
        return None
    titles = [log.by] if log else names.names
    levels = map(names.get_level_values, range(names.nlevels))
    return None if any(map(are_secret, titles, levels)) else names


def _row_names(dataset: TableDataset, rows: Array) -> pd.Index:
    names = own_names(dataset)
    if names is not None:
        return names[rows]
    lines = lines_of(dataset)[rows]
    if dataset.lines:  # where a bare number would be taken for a customer's
        return pd.Index([f"{dataset.lines.row_word} {line}" for line in lines])
    return lines


def _names_beside_distances(dataset: TableDataset, rows: Array) -> tuple[Identity, pd.DataFrame]:
    """Find what names the rows of a file of distances: a column beside them, or a list's names."""
    table = dataset.listed_names or dataset.table
    if table is None or own_names(dataset) is not None:
        return Identity(), pd.DataFrame(index=range(len(rows)))
    table = table.take(rows)
    columns = [column for column in dataset.recipe.columns or () if not column.is_used]
    if dataset.listed_names:
        columns = [Ignored(name, Reason.IDENTIFIER) for name in table.kinds]
    shown = [column for column in columns if not column.is_private]
    identity = identity_of(shown, table)
    cells = dict(enumerate(map(table.written, identity.keys)))
    return identity, frame_of(identity.keys, cells, table.data.index)


def _among_equals(dataset: TableDataset, searched: Array) -> Array:
    """Find a row of the table for each of some searched rows.

    A sample repeats the first of equal rows. But those differ in the columns that were not
    clustered on, so the repeats are spread over all of them.
    """
    row_map = dataset.row_map
    rows = row_map.table_rows[searched]
    if row_map.sample is None or dataset.table is None:
        return rows
    groups, keys = pd.factorize(dataset.keys[rows])
    group_of_row = pd.Index(keys).get_indexer(dataset.keys)
    equals = np.random.default_rng(0).permutation(np.flatnonzero(group_of_row >= 0))
    equals = equals[np.argsort(group_of_row[equals], kind="stable")]
    counts = np.ones(len(equals)) if row_map.counts is None else row_map.counts[equals]
    totals = np.bincount(group_of_row[equals], counts)
    starts = totals.cumsum() - totals
    turns = pd.Series(groups).groupby(groups).cumcount().to_numpy()
    shares = (turns + 0.5) / np.bincount(groups)[groups]
    return equals[np.searchsorted(counts.cumsum(), starts[groups] + shares * totals[groups])]


def _telling_texts(recipe: FittedRecipe, table: Table) -> list[Any]:
    """Name the texts that are clustered on, and then those that stand beside an embedding."""
    names = [column.name for column in recipe.used if column.holds_prose]
    if _are_axes(recipe) or any(isinstance(column, Embedding) for column in recipe.used):
        for column in recipe.columns or ():
            is_free = column.is_outcome or column.why is Reason.MANY_LEVELS
            if is_free and Clues(table, column.name).words_each:
                names.append(column.name)
    return names


def _are_axes(recipe: FittedRecipe) -> bool:
    """Whether the used columns are many, numbered and signed, as those of an embedding are."""
    stems = {str(name).rstrip(string.digits) for name in recipe.names or ()}
    if len(stems) > 1 or len(recipe.used) < _FEWEST_AXES or recipe.quantiles is None:
        return False
    return bool(np.mean(recipe.quantiles[0] < 0) > 0.5)


def _shortly_named(variables: list[Variable]) -> list[Variable]:
    short = short_names((variable.name for variable in variables), LONGEST_LABEL)
    return [variable._replace(short_name=short[variable.name]) for variable in variables]


def _is_ignored(dataset: TableDataset, name: Any) -> bool:
    """Say whether the user set a column of a log's lines to ignore."""
    assert dataset.lines
    # The other roles are those of the summary's columns.
    roles = {
        pattern: role
        for pattern, role in checked_roles(dataset.options["roles"]).items()
        if "*" in str(pattern) or dataset.lines.match(pattern) is not None
    }
    return matching(dataset.lines, roles).get(name) is Ignored


def _columns_to_keep(columns: list[Role], cells: Array, pick: Pick) -> list[Role]:
    """Choose every block, the most telling single columns and the first unused ones."""
    used = [column for column in columns if column.is_used]
    spans = spans_of(used)
    single = [column.name for column in used if column.width == 1]
    wanted = {single[at] for at in pick(cells[:, [spans[name][0] for name in single]])}
    unused = [column for column in columns if not column.is_used]
    unused.sort(key=lambda column: not column.is_outcome)
    wanted.update(column.name for column in unused[:MOST_VARIABLES])
    return [column for column in columns if column.name in wanted or column.width > 1]


def _variables_of(
    column: Role, table: Table, pick: Pick, places: Array, *, is_of_log: bool
) -> list[Variable]:
    read_as = described_as(column, table)
    variables = read_as.variables(table, pick) if read_as.is_used else []
    if column.has_blanks:
        is_filled = 1.0 - np.isnan(variables[0].values)
        variables.append(presence(f"{column.name} filled in", is_filled, str(column.name), "has "))
    phrases = PHRASES.get(column.name) if is_of_log and not read_as.levels else None
    return [
        variable._replace(
            values=variable.values[places],
            is_clustered=column.is_clustered,
            is_asked_for=column.is_outcome and column.is_asked,
            phrases=phrases or variable.phrases,
        )
        for variable in variables
    ]


def _most_telling(cells: Matrix, places: Array, labels: Array) -> Array:
    """Pick the columns whose variance lies most between the clusters of the rows at ``places``."""
    if cells.shape[1] <= MOST_VARIABLES:
        return np.arange(cells.shape[1])
    cells = cells[places]
    _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    shares = sizes / len(labels)
    means = np.nan_to_num(cluster_means(cells, labels))
    between = shares @ (means - shares @ means) ** 2
    if not sparse.issparse(cells):
        probes = np.nan_to_num(cells[:: 1 + len(labels) // _ROWS_FOR_A_VARIANCE])
        between /= probes.var(axis=0) + between + 1e-300
    return np.sort(np.argsort(-between, kind="stable")[:MOST_VARIABLES])


def steps_by_curve(variables: list[Variable]) -> dict[Any, list[Variable]]:
    """Gather the steps of each curve, by its block."""
    curves = defaultdict(list)
    for variable in variables:
        if variable.is_step:
            curves[variable.block].append(variable)
    return curves


def _with_jagged_curves_summed_up(variables: list[Variable]) -> list[Variable]:
    """Mark the steps of jagged curves, and add each row's average and swing to describe them."""
    curves = steps_by_curve(variables)
    for block, steps in curves.items():
        values = np.ma.masked_invalid([step.values for step in steps])
        offsets = values.anom(axis=0)  # from each row's mean
        correlations = (offsets[1:] * offsets[:-1]).mean(axis=0) / offsets.var(axis=0)
        if len(steps) < _FEWEST_JAGGED_STEPS or not np.ma.median(correlations) < _JAGGED:
            continue
        variables = [
            variable._replace(is_jagged=True) if variable.block == block else variable
            for variable in variables
        ]
        curve = f"the curve from {steps[0].name}" if len(curves) > 1 else "the curve"
        # They are not the table's own cells, and so no rule may use them.
        derived = steps[0]._replace(block=None, step=None, is_corrected=True)
        for name, by_row in {"average": values.mean(axis=0), "swing": values.std(axis=0)}.items():
            variables.append(
                derived._replace(name=f"{name} of {curve}", values=by_row.filled(np.nan))
            )
    return variables
