"""The mathematics: arrays in, numbers out. Nothing here knows of Optuna, files or plots."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from ._front import pareto_front, select_point
from ._geometries import score
from ._labels import DegeneratePartitionError
from ._scores import Geometry, Scorer, Scores
from ._shared import *  # noqa: F403
from .valley.geometry import ValleyGeometry

if TYPE_CHECKING:
    from ._compare import compare_indices
    from .paper.functions import (
        adjacent_sets,
        combined_index,
        compactness_function,
        compactness_index,
        separability_index,
        separability_matrix,
    )
    from .paper.geometry import PaperGeometry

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

# A plain study needs none of these, so they load on first use.
_LATE_NAMES = {
    "._compare": ("LOWER_IS_BETTER", "compare_indices", "index_comparer"),
    ".paper.functions": (
        "adjacent_sets",
        "combined_index",
        "compactness_function",
        "compactness_index",
        "separability_index",
        "separability_matrix",
    ),
    ".paper.geometry": ("PaperGeometry",),
    ".valley.overlap": ("has_two_peaks", "tightness_over_one_cloud"),
}


def __getattr__(name: str) -> Any:
    for module, names in _LATE_NAMES.items():
        if name in names:
            return getattr(_import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals().keys() | __all__]
