"""From whatever a user gives to a dataset. The code for tables is loaded only for a table."""

from typing import Any

import numpy as np
from scipy import sparse

from .clusterers.metrics import DEFAULT_METRIC
from .points.dataset import Dataset
from .points.doubts import are_distances, is_square, may_hold_codes
from .points.inputs import as_rows


def dataset_of(X: Any, sample_weight: Any, as_it_stands: bool = False, **options: Any) -> Dataset:
    """Take an array as plain numbers. A table, or an option that is about one, needs a recipe."""
    if hasattr(X, "map_partitions"):
        raise ValueError(
            "Only a ClusterSearch takes a Dask DataFrame. Pass X.compute(), or a sample such as "
            "X.sample(frac=0.1).compute()."
        )
    of_a_table = "roles", "missing_values", "text_model"
    is_array = isinstance(as_rows(X), np.ndarray | list) or sparse.issparse(X)
    is_plain = all(options[name] is None for name in of_a_table) and not options["centre_rows"]
    is_plain &= options["scale"] in (None, "none") and options["by"] in (None, False)
    metric = options["metric"]
    if is_array and is_plain and metric != "haversine":
        if metric is None:
            is_matrix = not as_it_stands and is_square(X) and are_distances(X)
            metric = "precomputed" if is_matrix else DEFAULT_METRIC
        dataset = Dataset.of_array(X, sample_weight, **options | {"metric": metric})
        # Only a recipe can tell a code from a true value.
        if metric == "precomputed" or options["scale"] or not may_hold_codes(dataset.cells):
            return dataset
    from .tables.dataset import TableDataset

    return TableDataset.of(X, sample_weight, as_it_stands=as_it_stands, **options)
