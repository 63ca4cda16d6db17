"""Dask DataFrames: a sample to search, and results with the same partitions."""

import functools
import operator
import re
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..output.messages import check_count
from ..points.sampling import POOL_FACTOR
from ..points.weights import draw
from ..tables.reading.names import Names
from ..tables.reading.survey import added_up, gathered
from ..tables.recipe.new_batches import NewBatches, Shifts
from ..tables.table import Table

Step = Callable[..., Any]  # of a model and some new cells
_MOST_CELLS = 25_000_000  # in a sample, unless the search itself takes more rows
_PROBED_ROWS = 20
_CUT_ARRAY = re.compile(r"\[[-+\d.e\s]{1,99}\s\.\.\.\s[-+\d.e\s]{1,99}\]")
_LOG = (
    "A log cannot be a Dask DataFrame, since a customer's lines may lie in any partition. Pass "
    "X.compute(), or sum it up with groupby into a row for each customer. To cluster its lines, "
    "pass by=False."
)


def is_lazy(X: Any) -> bool:
    """Tell whether X is a Dask DataFrame, which it cannot be unless the user has imported Dask."""
    return isinstance(X, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ()))


def check_lazy_fit(by: Any, metric: Any, **by_position: Any) -> None:
    """Refuse what a sample of a Dask DataFrame cannot stand for."""
    if by is not None and by is not False:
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


def sample_of(X: Any, max_rows: int | None) -> tuple[pd.DataFrame, int]:
    """Return a fixed uniform sample of a Dask DataFrame, in order, however it is partitioned.

    It is as large as the pool in which a search of ``max_rows`` looks for rare groups. With it
    comes the number of rows that it lacks.
    """
    import dask

    if max_rows is None:
        return _whole_cells(X.compute()), 0
    check_count("max_rows", max_rows)
    size = min(POOL_FACTOR * max_rows, max(max_rows, _MOST_CELLS // max(len(X.columns), 1)))
    # Both passes need the same partitions, which Dask's optimiser is otherwise free to merge.
    partitions = X.to_delayed()
    starts = np.cumsum([0, *dask.compute(*map(dask.delayed(len), partitions))])
    if starts[-1] <= size:
        return _whole_cells(X.compute()), 0
    rows = np.sort(draw(int(starts[-1]), size))
    parts = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    taken = (
        partition.take(part - start)
        for partition, part, start in zip(partitions, parts, starts, strict=False)
        if len(part)
    )
    return _whole_cells(pd.concat(dask.compute(*taken))), int(starts[-1]) - size


def _whole_cells(rows: pd.DataFrame) -> pd.DataFrame:
    """Return some rows, unless Dask has turned long arrays into NumPy's shortened text."""
    for name, cells in rows.head(_PROBED_ROWS).items():
        if cells.dtype.kind == "O" and any(
            _CUT_ARRAY.fullmatch(c) for c in cells if isinstance(c, str)
        ):
            raise ValueError(
                f"Column {name!r} holds arrays that Dask has turned into shortened text. Call "
                "dask.config.set({'dataframe.convert-string': False}) before you make the frame, "
                "or use lists in place of arrays."
            )
    return rows


def lazily(step: Step, model: Any, X: Any) -> Any:
    """Return what a step gives for each partition, as a lazy Series or DataFrame."""
    names = [f"cluster_{number}" for number in model.clusters]

    def in_pandas(found: Any) -> Any:
        if isinstance(found, pd.DataFrame):
            return found
        if found.ndim == 1:
            return pd.Series(found, name="cluster", dtype=np.int64)
        return pd.DataFrame(found, columns=names, dtype=float)

    empty = in_pandas(step(model, model.trial_row))[:0]

    def on_partition(rows: pd.DataFrame, *shared: Any) -> Any:
        if not len(rows):
            return empty.set_axis(rows.index)
        model, whole, shifts = shared
        cells = model.recipe.read_rows(_as_part(rows, model, whole), shifts)
        return in_pandas(step(model, cells)).set_axis(rows.index)

    meta = on_partition(X._meta)
    return X.map_partitions(on_partition, *_shared(model, X), meta=meta, enforce_metadata=False)


def summed(step: Step, model: Any, X: Any) -> Any:
    """Compute a step on each partition that has rows, and add the results up."""
    import dask

    def on_partition(rows: pd.DataFrame, model: Any, whole: Any, shifts: Any) -> Any:
        if not len(rows):
            return None
        return step(model, model.recipe.forced(_as_part(rows, model, whole), shifts))

    shared = _shared(model, X)
    tasks = (dask.delayed(on_partition)(rows, *shared) for rows in X.to_delayed())
    found = list(filter(None, dask.compute(*tasks)))
    if not found:
        raise ValueError("The Dask DataFrame has no rows. Pass one that has.")
    return functools.reduce(operator.add, found)


def _as_part(rows: pd.DataFrame, model: Any, whole: Any) -> Any:
    """Return a partition so that it is read as all the rows would be."""
    if any(column.takes_lists for column in model.recipe.used):
        _whole_cells(rows)
    return Table.of(rows, model.recipe.needed, whole=whole) if whole else rows


def _new_batches(rows: pd.DataFrame, model: Any, whole: Any) -> NewBatches:
    if not len(rows):
        return NewBatches()
    return model.recipe.read(_as_part(rows, model, whole)).new_batches()


def _shifts(parts: list[NewBatches], model: Any) -> Shifts:
    return sum(parts, NewBatches()).shifts(model.recipe.batches)


def _shared(model: Any, X: Any) -> tuple[Any, Any, Any]:
    """Return what a worker fetches once: the model, all rows' evidence, and new batches' shifts.

    Only text that is read as numbers or dates needs evidence, and numbers that are read as dates.
    """
    import dask

    if model.recipe.log:
        raise ValueError(_LOG)
    match = Names(X.columns).match
    texts = {name for name, dtype in X.dtypes.items() if dtype.kind == "O"}
    dated = {match(column.name) for column in model.recipe.used if column.is_date}
    unsettled = texts.intersection(map(match, model.recipe.measured))
    unsettled |= dated.intersection(X.select_dtypes("number"))
    whole = None
    if unsettled:
        parts = list(map(dask.delayed(gathered), X[list(unsettled)].to_delayed()))
        whole = dask.delayed(added_up)(parts)
    shared = dask.delayed(model, traverse=False)
    shifts = None
    if model.recipe.batches:
        parts = [dask.delayed(_new_batches)(rows, shared, whole) for rows in X.to_delayed()]
        shifts = dask.delayed(_shifts)(parts, shared)
    return shared, whole, shifts
