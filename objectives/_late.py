"""What a plain study does not need. The package loads it on first use."""

# ruff: noqa: F401

from ._compare import LOWER_IS_BETTER, compare_indices, index_comparer
from .paper.functions import (
    adjacent_sets,
    combined_index,
    compactness_function,
    compactness_index,
    separability_index,
    separability_matrix,
)
from .paper.geometry import PaperGeometry
