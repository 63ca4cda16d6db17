"""The rows that a search clusters and scores, and the work that its trials share."""

import copy
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from ..objectives import Answers, Array, Cloud, Matrix, Metric, Space, encode_labels, is_pairwise

T = TypeVar("T")


class Points(Space):
    """Prepared rows, all of a table or a sample. This is all of the data that a worker needs.

    ``sample`` holds their numbers among the ``n_table_rows``, or is None for all, and each stands
    for ``rows_each`` rows. ``fingerprint`` is the whole table's, ``view`` tells one sample and
    scaling from another, and ``frame`` is the table's DataFrame class and column names.
    """

    sample: Array | None = None
    rows_each = 1.0
    is_weighted = False
    fingerprint = ""
    view: str | None = None
    frame: tuple[Any, list[Any]] | None = None
    k_range = (2, 2)
    seed = 0

    def __init__(
        self,
        X: Matrix,
        metric: Metric = "euclidean",
        blur: Array | None = None,
        answers: Answers | None = None,
        is_canonical: bool = True,
    ) -> None:
        super().__init__(X, metric, blur, answers, is_canonical=is_canonical)
        self.n_table_rows = self.n_rows
        self._built: dict[Any, Any] = {}

    def for_sweep(self, k_range: tuple[int, int], seed: int) -> "Points":
        points = copy.copy(self)
        points.k_range, points.seed = k_range, seed
        return points

    def with_cloud(self, cloud: Cloud) -> "Points":
        """The same points in other coordinates."""
        points = copy.copy(self)
        vars(points).update(_cloud_and_origins=(cloud, self._cloud_and_origins[1]), _built={})
        return points

    def without(self, aside: Array) -> "Points":
        """The same rows, of which these are set aside as noise."""
        points = object.__new__(Points)
        vars(points).update(self.__getstate__(), aside=aside)
        return points

    def shared(self, build: Callable[..., T], *arguments: Any) -> T:
        """``build(self, *arguments)``, computed on first use only, by whichever thread is first.

        It outlives a change of ``k_range``, so whatever depends on that takes it as an argument.
        """
        key = (build, arguments, self.seed)
        if key not in self._built:
            with self._built.setdefault((key, "lock"), threading.Lock()):
                if key not in self._built:
                    self._built[key] = build(self, *arguments)
        return self._built[key]

    def forget_shared_work(self) -> None:
        self._built.clear()

    def __getstate__(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if name[0] != "_"} | {"_built": {}}

    def __copy__(self) -> "Points":
        points = object.__new__(Points)
        vars(points).update(vars(self))
        return points

    def part(self, rows: Array) -> "Points":
        """Some of these points, as a table of their own."""
        part = self.subset(rows)
        part.aside, part.frame = np.zeros(len(rows), bool), self.frame
        return part

    def distances(self, some: Array, others: Array) -> Array:
        """A block of a matrix of distances."""
        return self.rows[np.ix_(some, others)].astype(np.float64)

    def copy_for_user(self, as_distances: bool = False) -> Any:
        """The rows for code that may change them, in the kind of DataFrame that they came in."""
        kept = self.subset(np.flatnonzero(~self.aside)) if self.aside.any() else self
        if as_distances and is_pairwise(self.metric):
            return kept.pair_distances.copy()
        rows = kept.rows
        if sparse.issparse(rows):
            return sparse.csr_matrix(rows, copy=True)
        if self.frame is None:
            return np.array(rows)
        kind, columns = self.frame
        return kind(dict(zip(columns, np.array(rows.T), strict=True)))

    def encode(self, labels: Any) -> Array:
        """Codes from labels of the whole table, of the searched rows, or of the user's copy."""
        n_labels = len(labels) if hasattr(labels, "__len__") else None
        if n_labels in (self.n_table_rows, self.n_rows):
            codes = encode_labels(labels, n_labels).codes
        else:
            codes = np.full(self.n_rows, -1)
            codes[~self.aside] = encode_labels(labels, int((~self.aside).sum())).codes
        codes[self.aside if len(codes) == self.n_rows else self.table_rows[self.aside]] = -1
        return codes

    @property
    def table_rows(self) -> Array:
        return np.arange(self.n_rows) if self.sample is None else self.sample

    def searched_part(self, labels: Array) -> Array:
        """Labels of the searched rows, from those or from labels of the whole table."""
        return labels if len(labels) == self.n_rows else labels[self.sample]
