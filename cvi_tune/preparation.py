"""From whatever a user gives to a dataset. The code for tables is loaded only for a table."""

from typing import Any

import numpy as np
from scipy import sparse

from .output.messages import warn
from .points.dataset import Dataset
from .points.doubts import hint_of_a_matrix, may_hold_codes, warn_of_a_dominant_column


def dataset_of(X: Any, sample_weight: Any, **options: Any) -> Dataset:
    """Take an array as it is. A table, or an option that is about one, needs a recipe."""
    of_a_table = "scale", "roles", "missing_values", "text_model"
    is_array = isinstance(X, np.ndarray | list) or sparse.issparse(X)
    is_plain = all(options[name] is None for name in of_a_table) and not options["centre_rows"]
    metric = options["metric"]
    if is_array and is_plain and metric != "haversine":
        dataset = Dataset.of_array(X, sample_weight, **options)
        if metric == "precomputed":
            return dataset
        if not may_hold_codes(dataset.cells):  # which only a recipe can tell from true values
            for hint in hint_of_a_matrix(dataset.cells):
                warn(hint)
            if metric == "euclidean":
                warn_of_a_dominant_column(dataset.cells, None)
            return dataset
    from .tables.dataset import TableDataset

    return TableDataset.of(X, sample_weight, **options)
