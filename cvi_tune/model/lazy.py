"""Dask DataFrames: a sample to search, and results with the same partitions."""

import functools
import operator
import sys
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.messages import check_count
from ..points.sampling import POOL_FACTOR
from ..points.weights import draw
from ..tables.recipe.recipe import Recipe

_MOST_CELLS = 25_000_000  # in a sample, unless the search itself takes more rows
_LOG = (
    "A log cannot be a Dask DataFrame, since a customer's lines may lie in any partition. Pass "
    "X.compute(), or sum it up with groupby into a row for each customer."
)


class _Model(Protocol):
    @property
    def recipe(self) -> Recipe: ...


AnyModel = TypeVar("AnyModel", bound=_Model)


def is_lazy(X: Any) -> bool:
    """Whether X is a Dask DataFrame, which it cannot be unless the user has imported Dask."""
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
    for name in (name for name, value in by_position.items() if value is not None):
        cure = "give a column the role 'weight'" if name == "sample_weight" else "fit a sample"
        raise ValueError(
            f"{name} goes by the rows' positions, which a Dask DataFrame lacks. Pass X.compute(), "
            f"or {cure}."
        )


def sample_of(X: Any, max_rows: int | None) -> pd.DataFrame:
    """A fixed uniform sample of a Dask DataFrame, in order, however it is partitioned.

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
    owns = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    taken = (
        partition.take(own - start)
        for partition, own, start in zip(partitions, owns, starts, strict=False)
        if len(own)
    )
    return pd.concat(dask.compute(*taken))


def no_labels() -> pd.Series:
    """What ``predict`` gives for a partition with no rows."""
    return pd.Series(name="cluster", dtype=np.int64)


def no_scores(clusters: Array) -> pd.DataFrame:
    """What ``transform`` and ``predict_proba`` give for a partition with no rows."""
    return pd.DataFrame(columns=[f"cluster_{number}" for number in clusters], dtype=float)


def none_assigned(is_named: bool) -> pd.DataFrame:
    """What ``assign`` gives for a partition, or a block of a file, with no rows."""
    names = {"cluster_name": object} if is_named else {}
    types = {"cluster": np.int64, **names, "firmness": float, "unusual": bool}
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


def lazily(
    method: Callable[[AnyModel, pd.DataFrame], Any], model: AnyModel, X: Any, empty: Any
) -> Any:
    """A model's method on each partition, as a lazy Series or frame with the types of ``empty``."""
    work = functools.partial(_like, empty, method)
    meta = empty.set_axis(X._meta.index)
    return X.map_partitions(work, _shared(model), meta=meta, enforce_metadata=False)


def _like(empty: Any, method: Callable[..., Any], rows: pd.DataFrame, model: Any) -> Any:
    if not len(rows):
        return empty.set_axis(rows.index)
    found = method(model, rows)
    if isinstance(empty, pd.Series):
        return pd.Series(found, rows.index, empty.dtype, empty.name)
    return pd.DataFrame(found, columns=empty.columns).astype(empty.dtypes).set_axis(rows.index)


def summed(count: Callable[[AnyModel, pd.DataFrame], Any], model: AnyModel, X: Any) -> Any:
    """Compute ``count`` of each partition that has rows, and add the results up."""
    import dask

    shared, work = _shared(model), dask.delayed(functools.partial(_unless_empty, count))
    counts = dask.compute(*(work(partition, shared) for partition in X.to_delayed()))
    if not (found := [own for own in counts if own is not None]):
        raise ValueError("The Dask DataFrame has no rows. Pass one that has.")
    return functools.reduce(operator.add, found)


def _unless_empty(count: Callable[..., Any], rows: pd.DataFrame, model: Any) -> Any:
    return count(model, rows) if len(rows) else None


def _shared(model: _Model) -> Any:
    """The model as one task, which each worker fetches once for all of its partitions."""
    import dask

    if model.recipe.log:
        raise ValueError(_LOG)
    return dask.delayed(model, traverse=False)
