"""The entrance for labels: any kind in, codes 0..k-1 with -1 for noise out."""

from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array


class DegeneratePartitionError(ValueError):
    """The partition has no meaningful score: one cluster, only noise, or only singletons.

    Parameters
    ----------
    *args : str
        The message, as for any ValueError.

    Examples
    --------
    >>> from cvi_tune.objectives import DegeneratePartitionError, score
    >>> try:
    ...     score([[0], [1], [2]], [0, 0, 0])
    ... except DegeneratePartitionError:
    ...     print("no score")
    no score
    """


class Partition(NamedTuple):
    """Encoded labels: ``codes[i]`` is the position of row i's label in ``names``, -1 if noise."""

    codes: Array
    names: Array


def encode_labels(labels: Any, n_rows: int) -> Partition:
    """Number the clusters in the order of their labels. Negative numbers are noise."""
    values = np.asarray(labels)
    if values.dtype.kind in "US" and not isinstance(labels, np.ndarray):
        # NumPy would turn the -1 of ["a", "b", -1] into a cluster named "-1".
        values = np.asarray(labels, dtype=object)
    if values.shape[1:] == (1,):
        values = values[:, 0]
    if values.shape != (n_rows,):
        found = f"length {len(values)}" if values.ndim == 1 else f"shape {values.shape}"
        raise ValueError(
            f"The labels have {found}, but the data have {n_rows} rows. Pass one label per row."
        )
    if values.dtype == object:
        return _encode_objects(values)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise _missing_label(int(np.argmin(np.isfinite(values))))
    kept = values >= 0 if values.dtype.kind in "if" else np.ones(n_rows, bool)
    codes = np.full(n_rows, -1)
    names, codes[kept] = np.unique(values[kept], return_inverse=True)
    return Partition(codes, names)


def _encode_objects(values: Array) -> Partition:
    """Encode labels of mixed types: the numbers ascending, and then the others by their text."""
    labels = values.tolist()
    distinct = dict.fromkeys(labels)
    for label in distinct:
        if label is None or str(label == label) != "True":  # NaN, NaT and pandas.NA
            raise _missing_label([other is label for other in labels].index(True))
    names = sorted(label for label in distinct if isinstance(label, Real) and not label < 0)
    names += sorted((label for label in distinct if not isinstance(label, Real)), key=str)
    code_of = {name: code for code, name in enumerate(names)}
    codes = np.array([code_of.get(label, -1) for label in labels])
    return Partition(codes, np.fromiter(names, object))


def _missing_label(row: int) -> ValueError:
    return ValueError(f"The label of row {row} is missing or infinite. Use -1 to mark noise.")


def cluster_sizes(codes: Array, weights: Array | None = None, k: int = 0) -> Array:
    """The count or the weight of each cluster's rows, for at least ``k`` clusters."""
    return np.bincount(codes + 1, weights, k + 1)[1:]


def check_partition(codes: Array) -> None:
    """Refuse a partition that has no meaningful score."""
    sizes = cluster_sizes(codes)
    if not sizes.any():
        raise DegeneratePartitionError("Every row is noise. A score needs at least two clusters.")
    if np.count_nonzero(sizes) == 1:
        raise DegeneratePartitionError("There is only one cluster. A score needs at least two.")
    if sizes.max() == 1:
        raise DegeneratePartitionError(
            "Every cluster is a single row (all singletons). Use fewer clusters."
        )


def cluster_rows(codes: Array) -> list[Array]:
    """The row numbers of each cluster, ascending."""
    sizes = np.bincount(codes + 1)
    # Sixteen-bit keys get NumPy's radix sort.
    order = np.argsort(codes.astype(np.int16) if len(sizes) < 2**15 else codes, kind="stable")
    ends = np.cumsum(sizes).tolist()
    return [order[start:stop] for start, stop in pairwise(ends)]
