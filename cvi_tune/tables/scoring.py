"""The scores of the clusters that a column of a table names."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..objectives import Geometry, resolve_geometry
from ..scoring import sampling_for, scores_of
from .dataset import TableDataset
from .recipe.account import Account, column_table
from .roles.role import Reason
from .table import Table


def score_table(
    table: Any, label_column: Any, *, geometry: str | Geometry = "valley", **options: Any
) -> dict[str, Any]:
    """Score the clusters that a column names, as ``cvi-tune score --json`` does.

    Parameters
    ----------
    table : Table or DataFrame
        Rows with no label are left out. The valley geometry samples a long table, as a search does.
    label_column : column name
        Negative numbers mark noise.
    geometry : "valley", "paper" or Geometry
        How C and s are measured. "valley" is cvi-tune's own.
    **options : optional
        How the table is prepared: the arguments of :class:`Recipe`. A log is scored by its lines.

    Returns
    -------
    dict
        C, s and T_k, each cluster's own scores, and what was done with the table.

    Examples
    --------
    >>> from cvi_tune import score_table
    >>> from sklearn.datasets import load_wine
    >>> score_table(load_wine(as_frame=True).frame, "target")["n_clusters"]
    3
    """
    geometry = resolve_geometry(geometry)
    options = {"metric": None, "scale": None, "roles": None, "by": False} | options
    geometry.check_metric(options["metric"] or "euclidean")
    table = Table.of(table)
    labels = table.labels(table.find(label_column))
    table = table.without("totals", table.totals).without("no label", labels.index[labels.isna()])
    aside = labels.name, Reason.LABELS
    dataset = TableDataset.of(table.check_rows(), None, aside, **sampling_for(geometry), **options)
    scores = scores_of(dataset, geometry, labels[dataset.row_names].to_numpy())

    recipe = dataset.recipe
    account = Account.of(recipe, column_table(recipe, dataset.cells), dataset.cells, dataset.table)
    if dataset.max_rows:
        note = f"Scored a sample of about {dataset.max_rows:,} rows."
        account = replace(account, notes=[*account.notes, note])
    clusters = {
        "cluster": scores.clusters.tolist(),
        "rows": scores.sizes,
        "compactness": scores.cluster_compactness,
        "separability": scores.cluster_separability,
    }
    return {
        "n_clusters": scores.n_clusters,
        "compactness": scores.compactness,
        "separability": scores.separability,
        "t": scores.t,
        "geometry": geometry.name,
        "clusters": pd.DataFrame(clusters).to_dict("records"),
        **account.facts(),
    }
