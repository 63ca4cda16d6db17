"""How many clusters, and which algorithm? An Optuna plugin that answers both."""

import os as _os
from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

__version__ = "2.0.0"

# In a checkout, objectives/ lies beside this package. Installed, it lies inside.
if not _os.path.isdir(_os.path.join(__path__[0], "objectives")):
    __path__.append(_os.path.dirname(__path__[0]))

if TYPE_CHECKING:
    from .clusterers.external import Clusterer as Clusterer
    from .explain.plots.clusters import plot_clusters as plot_clusters
    from .explain.plots.decision_space import plot_decision_space as plot_decision_space
    from .explain.plots.decision_space import plot_t_curves as plot_t_curves
    from .explain.plots.interactive import plotly_decision_space as plotly_decision_space
    from .explain.plots.paper import plot_adjacent_sets as plot_adjacent_sets
    from .explain.plots.paper import plot_compactness_by_epsilon as plot_compactness_by_epsilon
    from .explain.plots.paper import plot_compactness_function as plot_compactness_function
    from .explain.plots.paper import plot_separability_matrix as plot_separability_matrix
    from .model.assigning import assign_file as assign_file
    from .model.file import load_model as load_model
    from .objective import Objective as Objective
    from .sampler import FrontSampler as FrontSampler
    from .scoring import cvi_score as cvi_score
    from .scoring import cvi_scorer as cvi_scorer
    from .search import ClusterSearch as ClusterSearch
    from .selection import results as results
    from .selection import select as select
    from .study.creation import create_study as create_study
    from .study.creation import load_study as load_study
    from .tables.reading.reader import read_table as read_table
    from .tables.recipe.recipe import Recipe as Recipe
    from .tables.scoring import score_table as score_table

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "ClusterSearch": ".search",
    "Clusterer": ".clusterers.external",
    "FrontSampler": ".sampler",
    "Recipe": ".tables.recipe.recipe",
    "Objective": ".objective",
    "assign_file": ".model.assigning",
    "create_study": ".study.creation",
    "cvi_score": ".scoring",
    "cvi_scorer": ".scoring",
    "load_model": ".model.file",
    "load_study": ".study.creation",
    "plot_decision_space": ".explain.plots.decision_space",
    "plot_adjacent_sets": ".explain.plots.paper",
    "plot_clusters": ".explain.plots.clusters",
    "plot_compactness_by_epsilon": ".explain.plots.paper",
    "plot_compactness_function": ".explain.plots.paper",
    "plot_separability_matrix": ".explain.plots.paper",
    "plot_t_curves": ".explain.plots.decision_space",
    "plotly_decision_space": ".explain.plots.interactive",
    "read_table": ".tables.reading.reader",
    "results": ".selection",
    "score_table": ".tables.scoring",
    "select": ".selection",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "objectives":
        return _import_module(".objectives", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "objectives", "__version__"]
