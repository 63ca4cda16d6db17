"""Dask DataFrames: a sample to search, and results with the same partitions."""

import functools
import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.messages import check_count
from ..points.sampling import POOL_FACTOR
from ..points.weights import draw
from ..tables.reading.names import Names
from ..tables.reading.survey import added_up, gathered
from ..tables.table import Table

_MOST_CELLS = 25_000_000  # in a sample, unless the search itself takes more rows
_LOG = (
    "A log cannot be a Dask DataFrame, since a customer's lines may lie in any partition. Pass "
    "X.compute(), or sum it up with groupby into a row for each customer."
)


def is_lazy(X: Any) -> bool:
    """Tell whether X is a Dask DataFrame, which it cannot be unless the user has imported Dask."""
    return isinstance(X, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ()))


def check_lazy_fit(by: Any, metric: Any, **by_position: Any) -> None:
    """Refuse what a sample of a Dask DataFrame cannot stand for."""
    if by is not None:
        raise ValueError(_LOG)
    if metric == "precomputed" or callable(metric):
        raise ValueError(
            "Your own distances, as a matrix or a function, take no Dask DataFrame. Pass "
            "X.compute()."
        )
    for name, value in by_position.items():
        if value is None:
            continue
        cure = "give a column the role 'weight'" if name == "sample_weight" else "fit a sample"
        raise ValueError(
            f"{name} goes by the rows' positions, which a Dask DataFrame lacks. Pass X.compute(), "
            f"or {cure}."
        )


def sample_of(X: Any, max_rows: int | None) -> pd.DataFrame:
    """Return a fixed uniform sample of a Dask DataFrame, in order, however it is partitioned.

    It is as large as the pool in which a search of ``max_rows`` looks for rare groups.
    """
    import dask

    if max_rows is None:
        return X.compute()
    check_count("max_rows", max_rows)
    size = min(POOL_FACTOR * max_rows, max(max_rows, _MOST_CELLS // max(len(X.columns), 1)))
    # Both passes need the same partitions, which Dask's optimiser is otherwise free to merge.
    partitions = X.to_delayed()
    starts = np.cumsum([0, *dask.compute(*map(dask.delayed(len), partitions))])
    if starts[-1] <= size:
        return X.compute()
    rows = np.sort(draw(int(starts[-1]), size))
    parts = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    taken = (
        partition.take(part - start)
        for partition, part, start in zip(partitions, parts, starts, strict=False)
        if len(part)
    )
    return pd.concat(dask.compute(*taken))


def no_labels() -> pd.Series:
    """Return what ``predict`` gives for a partition with no rows."""
    return pd.Series(name="cluster", dtype=np.int64)


def no_scores(clusters: Array) -> pd.DataFrame:
    """Return what ``transform`` and ``predict_proba`` give for a partition with no rows."""
    return pd.DataFrame(columns=[f"cluster_{number}" for number in clusters], dtype=float)


def none_assigned(is_named: bool) -> pd.DataFrame:
    """Return what ``assign`` gives for a partition, or a block of a file, with no rows."""
    names = {"cluster_name": object} if is_named else {}
    types = {"cluster": np.int64, **names, "firmness": float, "unusual": bool}
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


def lazily(method: Callable[..., Any], model: Any, X: Any, empty: Any) -> Any:
    """Return a model's method on each partition, lazily and with the types of ``empty``."""

    def on_partition(rows: pd.DataFrame, *shared: Any) -> Any:
        if not len(rows):
            return empty.set_axis(rows.index)
        found = _on_rows(method, rows, *shared)
        if isinstance(empty, pd.Series):
            return pd.Series(found, rows.index, empty.dtype, empty.name)
        return pd.DataFrame(found, columns=empty.columns).astype(empty.dtypes).set_axis(rows.index)

    meta = empty.set_axis(X._meta.index)
    return X.map_partitions(on_partition, *_shared(model, X), meta=meta, enforce_metadata=False)


def summed(count: Callable[..., Any], model: Any, X: Any) -> Any:
    """Compute ``count`` of each partition that has rows, and add the results up."""
    import dask

    shared = _shared(model, X)
    counts = dask.compute(
        *(dask.delayed(_on_rows)(count, rows, *shared) for rows in X.to_delayed())
    )
    found = [part for part in counts if part is not None]
    if not found:
        raise ValueError("The Dask DataFrame has no rows. Pass one that has.")
    return functools.reduce(operator.add, found)


def _on_rows(method: Callable[..., Any], rows: pd.DataFrame, model: Any, whole: Any) -> Any:
    if not len(rows):
        return None
    return method(model, Table.of(rows, model.recipe.needed, whole=whole) if whole else rows)


def _shared(model: Any, X: Any) -> tuple[Any, Any]:
    """Return the tasks that a worker fetches once: the model, and the evidence of all the rows.

    Only text that is read as numbers or dates needs evidence, as of whether the day comes first.
    """
    import dask

    if model.recipe.log:
        raise ValueError(_LOG)
    measured = set(map(Names(X.columns).match, model.recipe.measured))
    texts = [name for name, dtype in X.dtypes.items() if name in measured and dtype.kind == "O"]
    whole = None
    if texts:
        parts = list(map(dask.delayed(gathered), X[texts].to_delayed()))
        whole = dask.delayed(added_up)(parts)
    return dask.delayed(model, traverse=False), whole
