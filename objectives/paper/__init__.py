"""The indices of Bagirov, Aliguliyev, Sultanova and Taheri, exactly."""

from .functions import (
    adjacent_sets,
    combined_index,
    compactness_function,
    compactness_index,
    separability_index,
    separability_matrix,
)
from .geometry import PaperGeometry
