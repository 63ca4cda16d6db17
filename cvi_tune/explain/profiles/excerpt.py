"""A bounded copy of the user's own cells, from which any partition can be described."""

from collections import defaultdict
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
from ...tables.reading.frames import frame_of
from ...tables.recipe.choosing import checked_roles
from ...tables.recipe.fitted import FittedRecipe
from ...tables.recipe.log import PHRASES
from ...tables.recipe.names import matching
from ...tables.recipe.variable import LONGEST_LABEL, MOST_VARIABLES, Pick, Variable, presence
from ...tables.recipe.words import words_in
from ...tables.roles.every import described_as
from ...tables.roles.role import Role, spans_of
from ...tables.roles.text import described_text
from ...tables.roles.unused import Ignored
from ...tables.table import Table
from .identity import Identity, identity_of
from .words import Words

_MOST_ROWS = 12_000
_ROWS_FOR_A_VARIANCE = 500
_SCRAP_SHARE = 0.5  # of the usual text's length
_FEWEST_JAGGED_STEPS = 30
_JAGGED = 0.3  # the correlation of a step with the next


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
    identity: Identity = Identity()  # noqa: RUF009 (it is immutable)
    is_anonymous: bool = False  # so that no profile names a row

    @classmethod
    def of(cls, dataset: TableDataset, labels: Array) -> "Excerpt":
        """Copy rows of each cluster, and of very many columns those that differ most by cluster."""
        recipe = dataset.recipe
        rows = from_each_cluster(labels, _MOST_ROWS)
        distinct, places = np.unique(dataset.row_map.table_rows[rows], return_inverse=True)
        row_names = pd.Index(distinct) if dataset.row_names is None else dataset.row_names[distinct]
        if recipe.metric == "precomputed":
            return cls(rows, places, row_names, pd.DataFrame(index=range(len(distinct))), [])
        cells = dataset.cells[distinct]
        pick = partial(_most_telling, places=places, labels=labels[rows])
        if dataset.table is None:
            kept = pick(cells)
            names = [recipe.names[at] if recipe.names else f"column {at + 1}" for at in kept]
            cells = dense(cells[:, kept])
            variables = list(map(Variable, names, cells[places].T.astype(float, copy=False)))
            return cls(rows, places, row_names, frame_of(names, cells), _shortly_named(variables))

        table = dataset.table.take(distinct)
        columns = [column for column in recipe.columns or () if not column.is_private]
        if recipe.log and _is_ignored(dataset, recipe.log.by):
            columns = [column for column in columns if column.name != recipe.log.by]
            row_names = pd.Index([f"{table.row_word} {line}" for line in table.data.index])
        columns = _columns_to_keep(columns, cells, pick)
        readable = [column for column in columns if column.is_readable]
        identity = Identity() if recipe.log else identity_of(readable, table)
        shown = {}
        for column in readable:
            as_written = column.as_written or column.name in identity.keys  # so that 007 stays
            cells = table.written(column.name) if as_written else table.data[column.name]
            shown[column.name] = cells.copy()
        frame = frame_of(list(shown), dict(enumerate(shown.values())), table.data.index)
        variables = []
        for column in columns:
            variables += _variables_of(column, table, pick, places, is_of_log=bool(recipe.log))
        variables = _shortly_named(_with_jagged_curves_summed_up(variables))
        texts = described_text(recipe.columns or [], table)
        words = Words.of(table, texts[0], places) if texts else None
        return cls(rows, places, row_names, frame, variables, words, identity)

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

    def as_used_by(self, recipe: FittedRecipe) -> "Excerpt":
        """Mark the columns that a view's recipe only describes as not clustered on."""
        names = {column.name for column in recipe.columns or () if column.is_outcome}
        variables = [
            variable._replace(is_clustered=False) if variable.name in names else variable
            for variable in self.variables
        ]
        return replace(self, variables=variables)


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
