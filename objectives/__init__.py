"""The mathematics: arrays in, numbers out. Nothing here knows of Optuna, files or plots."""

from ._compare import compare_indices
from ._front import pareto_front, select_point
from ._geometries import score
from ._labels import DegeneratePartitionError
from ._scores import Geometry, Scorer, Scores
from ._shared import *  # noqa: F403
from .paper.functions import (
    adjacent_sets,
    combined_index,
    compactness_function,
    compactness_index,
    separability_index,
    separability_matrix,
)
from .paper.geometry import PaperGeometry
from .valley.geometry import ValleyGeometry

__all__ = [
    "DegeneratePartitionError",
    "Geometry",
    "PaperGeometry",
    "Scorer",
    "Scores",
    "ValleyGeometry",
    "adjacent_sets",
    "combined_index",
    "compactness_function",
    "compactness_index",
    "compare_indices",
    "pareto_front",
    "score",
    "select_point",
    "separability_index",
    "separability_matrix",
]
