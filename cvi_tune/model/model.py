"""A partition that can be kept, and applied to new rows."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..objectives import Array, Matrix
from ..output.text import counted
from ..points.rows import RowMap
from ..recipe.recipe import Recipe
from .labeller import over_blocks, read_rows
from .vote import Vote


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

    recipe: Recipe
    vote: Vote
    names: list[str]
    shares: Array
    row_shares: Array | None = None
    complete: bool = True
    numbers: Array | None = None
    renamed: list[int] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<cvi-tune model of {counted(len(self.names), 'cluster')}>"

    @property
    def clusters(self) -> Array:
        return renumbered(np.arange(len(self.names)), self.numbers)

    def predict(self, X: Any) -> Array:
        """The cluster of each row.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix
            New rows with the searched columns. Those of a table are matched by name. With
            ``metric="precomputed"`` it holds each row's distances to the searched rows.

        Returns
        -------
        ndarray of shape (rows,)
            -1 is noise.
        """
        return renumbered(self.vote.labeller.predict(self.recipe, X), self.numbers)

    def assign(self, X: Any) -> pd.DataFrame:
        """The cluster of each row, and how well it fits there.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix
            New rows with the searched columns. Those of a table are matched by name. With
            ``metric="precomputed"`` it holds each row's distances to the searched rows.

        Returns
        -------
        DataFrame
            ``cluster``; the ``firmness`` with which the row belongs there, from 0 to 1; and
            whether it is ``unusual``, that is, unlike anything that was searched. If the user
            named clusters, also ``cluster_name``.
        """
        if self.vote.labeller.reference.points is None and sparse.issparse(X):
            raise ValueError("Firmness needs all the distances. Pass a dense X, or use predict.")
        found = assigned(self, *read_rows(self.recipe, X))
        return found.set_axis(X.index) if isinstance(X, pd.DataFrame) else found


def assigned(model: Model, cells: Matrix, row_map: RowMap | None = None) -> pd.DataFrame:
    """The frame of :meth:`Model.assign`, from cells. A log's lines get what their row gets."""
    row_map = row_map or RowMap(cells.shape[0])
    labeller = model.vote.labeller

    def of_block(points: Matrix, searched_as: Array) -> tuple[Array, Array, Array]:
        labels = labeller(points, searched_as)
        firmness, is_far = model.vote(points, labels)
        return renumbered(labels, model.numbers), firmness.round(3), is_far & (searched_as < 0)

    parts = zip(*over_blocks(of_block, model.recipe, labeller.reference, cells), strict=True)
    of_no_row = {"cluster": -1, "firmness": 0.0, "unusual": False}
    columns = zip(of_no_row.items(), map(np.concatenate, parts), strict=True)
    found = pd.DataFrame({name: row_map.to_lines(own, value) for (name, value), own in columns})
    return with_names(found, names_of(model)) if model.renamed else found


def names_of(model: Model) -> dict[int, str]:
    return dict(zip(model.clusters.tolist(), model.names, strict=True))


def with_names(rows: pd.DataFrame, names: dict[int, str]) -> pd.DataFrame:
    rows.insert(1, "cluster_name", rows["cluster"].map(names | {-1: "noise"}).astype(object))
    return rows


def renumbered(labels: Array, numbers: Array | None) -> Array:
    """The labels under the numbers that the user sees."""
    return labels if numbers is None else np.append(numbers, -1)[labels]


def shares_of(labels: Array, k: int, weights: Array | None = None) -> Array:
    """Each cluster's share of the rows or of their weight, and last that of noise."""
    totals = np.bincount(labels % (k + 1), weights, k + 1)
    return totals / totals.sum()
