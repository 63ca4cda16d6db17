"""The rows that a search clusters and scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import Array, Space, encode_labels


@dataclass(frozen=True, eq=False)
class SearchedRows:
    """Scaled rows, all or a sample. This is all of the data that a worker needs.

    ``sample`` holds their numbers among the ``n_rows`` of the whole table, or is None for all.
    ``fingerprint`` is the whole table's, ``view`` tells one sample and scaling from another, and
    ``frame`` is the table's DataFrame class and column names.
    """

    space: Space
    n_rows: int
    fingerprint: str = ""
    sample: Array | None = None
    view: str | None = None
    frame: tuple[Any, list[Any]] | None = None

    def copy_for_user(self) -> Any:
        """The rows for code that may change them, in the kind of DataFrame that they came in."""
        rows = self.space.rows
        if sparse.issparse(rows):
            return sparse.csr_matrix(rows, copy=True)
        if self.frame is None:
            return np.array(rows)
        kind, columns = self.frame
        return kind(dict(zip(columns, np.array(rows.T), strict=True)))

    def encode(self, labels: Any) -> Array:
        """Codes from a clusterer's labels, which may be for the searched rows or for all."""
        covers_table = hasattr(labels, "__len__") and len(labels) == self.n_rows
        return encode_labels(labels, self.n_rows if covers_table else self.space.n_rows).codes

    def searched_part(self, labels: Array) -> Array:
        """Labels of the searched rows, from those or from labels of the whole table."""
        return labels if len(labels) == self.space.n_rows else labels[self.sample]
