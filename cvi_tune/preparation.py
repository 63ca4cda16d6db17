"""From whatever a user gives to a dataset. The code for tables is loaded only for a table."""

from typing import Any

import numpy as np
from scipy import sparse

from .output.messages import warn
from .points.dataset import Dataset
from .points.doubts import hint_of_a_matrix, may_hold_codes
from .points.inputs import as_rows


def dataset_of(X: Any, sample_weight: Any, **options: Any) -> Dataset:
    """Take an array as plain numbers. A table, or an option that is about one, needs a recipe."""
    if hasattr(X, "map_partitions"):
        raise ValueError(
            "Only a ClusterSearch takes a Dask DataFrame. Pass X.compute(), or a sample such as "
            "X.sample(frac=0.1).compute()."
        )
    of_a_table = "roles", "missing_values", "text_model"
    is_array = isinstance(as_rows(X), np.ndarray | list) or sparse.issparse(X)
    is_plain = all(options[name] is None for name in of_a_table) and not options["centre_rows"]
    is_plain &= options["scale"] in (None, "none")
    metric = options["metric"]
    if is_array and is_plain and metric != "haversine":
        dataset = Dataset.of_array(X, sample_weight, **options)
        if metric == "precomputed":
            return dataset
        # Only a recipe can tell a code from a true value.
        if options["scale"] or not may_hold_codes(dataset.cells):
            for hint in hint_of_a_matrix(dataset.cells):
                warn(hint)
            return dataset
    from .tables.dataset import TableDataset

    return TableDataset.of(X, sample_weight, **options)
