"""The mathematics: arrays in, numbers out. Nothing here knows of Optuna, files or plots."""

# ruff: noqa: F405

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from ._front import pareto_front, select_point
from ._geometries import score
from ._labels import DegeneratePartitionError
from ._scores import Geometry, Scorer, Scores
from ._shared import *  # noqa: F403
from .valley.geometry import ValleyGeometry

if TYPE_CHECKING:
    from ._late import *  # noqa: F403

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


def __getattr__(name: str) -> Any:
    if name in (*__all__, "LOWER_IS_BETTER", "index_comparer"):
        return getattr(_import_module("._late", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals().keys() | __all__]
