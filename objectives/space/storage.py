"""One form for a matrix, by what it holds: dense or sparse, and with each column once."""

import numpy as np
from scipy import sparse

from .._arrays import Array, Matrix, first_occurrences
from .repeats import row_keys

MOST_DENSE_CELLS = 2**22
_MOST_SPARSE_SHARE = 0.25
_PROBED_ROWS = 100


def dense(X: Matrix) -> Array:
    return X.toarray() if sparse.issparse(X) else X


def content_of(X: Matrix) -> Matrix:
    """The matrix in a form that neither its storage nor a copied column changes."""
    X = _in_usual_storage(X)
    columns = distinct_columns(X)
    return X if len(columns) == X.shape[1] else X[:, columns]


def _in_usual_storage(X: Matrix) -> Matrix:
    """The matrix as a sparse one if it is large and mostly zeros, and else as a dense one."""
    n_cells = X.shape[0] * X.shape[1]
    values = X.data if sparse.issparse(X) else X
    if (
        n_cells <= MOST_DENSE_CELLS
        or np.count_nonzero(values) >= _MOST_SPARSE_SHARE * n_cells
        or np.isnan(values).any()
    ):
        return dense(X)
    if sparse.issparse(X) and values.all():
        return X
    compact = sparse.csr_array(X, copy=True)
    compact.eliminate_zeros()
    return compact


def distinct_columns(X: Matrix) -> Array:
    """The positions of the columns that are no copy of an earlier one. Sparse ones all stay."""
    columns = np.arange(X.shape[1])
    if sparse.issparse(X):
        return columns
    # A few rows tell most columns apart, so only the rest are compared in full.
    keys = row_keys(X[:: 1 + len(X) // _PROBED_ROWS].T)
    suspects = columns[np.isin(keys, np.delete(keys, first_occurrences(keys)))]
    if not len(suspects):
        return columns
    copies = np.delete(suspects, first_occurrences(row_keys(X[:, suspects].T)))
    return np.delete(columns, copies)
