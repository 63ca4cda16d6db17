"""A partition that can be kept, and applied to new rows."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.messages import warn
from ..output.text import counted
from ..points.reference import row_blocks
from ..points.rows import RowMap, renumbered
from ..tables.recipe.fitted import FittedRecipe, NewCells
from . import lazy
from .baseline import Baseline
from .drift import RowCounts, drift_counts, drift_table, what_it_lacks
from .reasons import Explainer
from .rule import Rule


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """What :func:`cvi_tune.load_model` returns.

    Attributes
    ----------
    names : list of str
        Each cluster in a few words.
    shares : ndarray of shape (k + 1,)
        Each cluster's share of the table that was searched, and last that of noise. With
        weights these are shares of the weight, and ``row_shares`` those of the rows.
    numbers : ndarray of shape (k,) or None
        The clusters' numbers in the order of ``names``, if ``like`` made them other than 0..k-1.
    renamed : list of int
        The clusters whose names the user gave.
    complete : bool
        False if the search was cut short.
    """

    recipe: FittedRecipe
    rule: Rule
    names: list[str]
    shares: Array
    row_shares: Array | None = None
    complete: bool = True
    numbers: Array | None = None
    renamed: list[int] = field(default_factory=list)
    baseline: Baseline | None = None
    # The least number that no cluster of an earlier model, which it was made like, has had
    next_number: int = 0
    usual: Array | None = None  # each cluster's usual cells
    # The cells of weekdays and months, each with the way in which the table wrote it
    notations: list[tuple[int, str]] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<cvi-tune model of {counted(len(self.names), 'cluster')}>"

    @property
    def clusters(self) -> Array:
        return renumbered(np.arange(len(self.names)), self.numbers)

    @property
    def shares_of_rows(self) -> Array:
        return self.shares if self.row_shares is None else self.row_shares

    @property
    def trial_row(self) -> NewCells:
        """A row of zeros, as ``read_rows`` would give it, on which any step can be tried."""
        cells = self.rule.labeller.reference.in_kind(np.zeros((1, self.recipe.width)))
        return NewCells(cells, RowMap(1), np.zeros(1, bool))

    def predict(self, X: Any) -> Array:
        """The cluster of each row.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows with the searched columns. Those of a table or a dict are matched by name. With
            ``metric="precomputed"`` it holds each row's distances to the searched rows. A Dask
            DataFrame gives a lazy result with the same partitions.

        Returns
        -------
        ndarray of shape (rows,)
            -1 is noise.
        """
        return self._apply(Model._labels, X)

    def _labels(self, rows: NewCells) -> Array:
        labels = self.rule.labeller.label(self.recipe, rows.cells)
        return renumbered(rows.row_map.to_lines(labels), self.numbers)

    def _apply(self, step: lazy.Step, X: Any) -> Any:
        """Read X, and return what ``step`` makes of its cells: lazily for a Dask DataFrame."""
        if lazy.is_lazy(X):
            return lazy.lazily(step, self, X)
        return step(self, self.recipe.read_rows(X))

    def assign(self, X: Any) -> pd.DataFrame:
        """The cluster of each row, and how well it fits there.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows, as in :meth:`predict`.

        Returns
        -------
        DataFrame
            ``cluster``; the ``firmness`` with which the row belongs there, from 0 to 1; and
            whether it is ``unusual``, that is, far from anything that was searched. If the user
            named clusters, also ``cluster_name``. A row that is quite unlike the searched ones, as
            after a change of unit, has NaN as its firmness.
        """
        found = self._apply(assigned, X)
        return found.set_axis(X.index) if isinstance(X, pd.DataFrame) else found

    def explain(self, X: Any) -> pd.DataFrame:
        """Each row's cluster, the runner-up, and in words what decides between them.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows, as in :meth:`predict`.

        Returns
        -------
        DataFrame
            ``cluster``; the ``runner_up``, which is the nearest cluster for noise, and -1 if there
            is no other; and ``why``, which cites up to three columns in the table's own units. A
            gap is never cited.
        """
        found = self._apply(Model._explained, X)
        return found.set_axis(X.index) if isinstance(X, pd.DataFrame) else found

    @cached_property
    def _explainer(self) -> Explainer:
        return Explainer(self.recipe, self.rule, self.usual, self.clusters, self.notations)

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    def _explained(self, rows: NewCells) -> pd.DataFrame:
        return self._explainer.reasons(rows.cells).frame(self.clusters, rows.row_map)

    def predict_proba(self, X: Any) -> Array:
        """How far each row belongs to each cluster.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows, as in :meth:`predict`.

        Returns
        -------
        ndarray of shape (rows, k)
            In the order of ``names``. A row sums to 1, and its largest entry is its ``firmness``,
            at the cluster that :meth:`predict` gives. A row of noise has equal entries, and so
            has one with no firmness.
        """
        return self._apply(lambda model, rows: memberships_of(model.recipe, model.rule, rows), X)

    def transform(self, X: Any) -> Array:
        """The distance from each row to each cluster, as features for another model.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows, as in :meth:`predict`.

        Returns
        -------
        ndarray of shape (rows, k)
            In the order of ``names``. It is measured to the rows of a cluster's nearest mean, which
            is one of many, so it follows any shape.
        """
        return self._apply(lambda model, rows: distances_of(model.recipe, model.rule, rows), X)

    def drift(self, X: Any) -> pd.DataFrame:
        """Test whether new rows are still like those that were searched.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, dict or list of dicts
            New rows, as in :meth:`predict`.

        Returns
        -------
        DataFrame
            A row for each column that is used, by its name, and one named "clusters" for their
            shares. ``drifted`` is True where the ``change``, a share of the rows, is both large and
            significant. ``p_value`` allows for the number of tests, ``gaps_before`` and
            ``gaps_now`` are the shares of empty cells, and ``what`` says what differs most.
        """
        lacking = what_it_lacks(self)
        if lacking:
            warn(lacking)
        if lazy.is_lazy(X):
            return drift_table(self, lazy.summed(_counted, self, X))
        counts = _counted(self, self.recipe.forced(X))
        return drift_table(self, counts)


def _counted(model: Model, rows: NewCells) -> RowCounts:
    return drift_counts(model, rows.cells, model.rule.labeller.label(model.recipe, rows.cells))


def memberships_of(recipe: FittedRecipe, rule: Rule, rows: NewCells) -> Array:
    memberships = np.ascontiguousarray(rule.place(recipe, rows.cells, rows.is_unlike).memberships)
    return rows.row_map.to_lines(memberships, 1 / memberships.shape[1])


def distances_of(recipe: FittedRecipe, rule: Rule, rows: NewCells) -> Array:
    return rows.row_map.to_lines(rule.distances(recipe, rows.cells), np.nan)


def assigned(model: Model, rows: NewCells) -> pd.DataFrame:
    """Return the frame of :meth:`Model.assign`, from cells. A line gets what its row gets."""
    cells, row_map, is_unlike = rows
    parts = []
    # In blocks, so that the memberships of all rows are never held at once.
    for block in row_blocks(cells.shape[0], len(model.names) + 4):
        placed = model.rule.place(model.recipe, cells[block], is_unlike[block])
        firmness = np.where(placed.is_unlike, np.nan, placed.memberships.max(axis=1).round(3))
        parts.append((placed.labels, firmness, placed.is_unusual))
    labels, firmness, is_unusual = map(np.concatenate, zip(*parts, strict=True))
    found = pd.DataFrame(
        {
            "cluster": row_map.to_lines(renumbered(labels, model.numbers)),
            "firmness": row_map.to_lines(firmness, of_no_row=0.0),
            "unusual": row_map.to_lines(is_unusual, of_no_row=False),
        }
    )
    return with_names(found, names_of(model)) if model.renamed else found


def names_of(model: Model) -> dict[int, str]:
    return dict(zip(model.clusters.tolist(), model.names, strict=True))


def with_names(rows: pd.DataFrame, names: dict[int, str]) -> pd.DataFrame:
    rows.insert(1, "cluster_name", rows["cluster"].map(names | {-1: "noise"}).astype(object))
    return rows


def shares_of(labels: Array, k: int, weights: Array | None = None) -> Array:
    """Return each cluster's share of the rows or of their weight, and last that of noise."""
    totals = np.bincount(labels % (k + 1), weights, k + 1)
    return totals / totals.sum()
