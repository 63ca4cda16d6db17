"""How many clusters, and which algorithm? An Optuna plugin that answers both."""

import os as _os
from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.1.0"

# In a checkout, objectives/ lies beside this package. Installed, it lies inside.
if not _os.path.isdir(_os.path.join(__path__[0], "objectives")):
    __path__.append(_os.path.dirname(__path__[0]))

if TYPE_CHECKING:
    from ._compat.measurements import choose_measurements as choose_measurements
    from .clusterers.external import Clusterer as Clusterer
    from .model.file import load_model as load_model
    from .plots.clusters import plot_clusters as plot_clusters
    from .plots.decision_space import plot_decision_space as plot_decision_space
    from .plots.decision_space import plot_t_curves as plot_t_curves
    from .plots.interactive import plotly_decision_space as plotly_decision_space
    from .plots.paper import plot_adjacent_sets as plot_adjacent_sets
    from .plots.paper import plot_compactness_by_epsilon as plot_compactness_by_epsilon
    from .plots.paper import plot_compactness_function as plot_compactness_function
    from .plots.paper import plot_separability_matrix as plot_separability_matrix
    from .search.estimator import ClusterSearch as ClusterSearch
    from .search.objective import Objective as Objective
    from .search.scoring import cvi_score as cvi_score
    from .search.scoring import cvi_scorer as cvi_scorer
    from .study.planning.sampler import FrontSampler as FrontSampler
    from .study.reading.choosing import results as results
    from .study.reading.choosing import select as select
    from .study.running.creation import create_study as create_study
    from .study.running.creation import load_study as load_study
    from .table.reader import read_table as read_table

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "ClusterSearch": ".search.estimator",
    "Clusterer": ".clusterers.external",
    "FrontSampler": ".study.planning.sampler",
    "Objective": ".search.objective",
    "create_study": ".study.running.creation",
    "cvi_score": ".search.scoring",
    "cvi_scorer": ".search.scoring",
    "load_model": ".model.file",
    "load_study": ".study.running.creation",
    "plot_decision_space": ".plots.decision_space",
    "choose_measurements": "._compat.measurements",
    "plot_adjacent_sets": ".plots.paper",
    "plot_clusters": ".plots.clusters",
    "plot_compactness_by_epsilon": ".plots.paper",
    "plot_compactness_function": ".plots.paper",
    "plot_separability_matrix": ".plots.paper",
    "plot_t_curves": ".plots.decision_space",
    "plotly_decision_space": ".plots.interactive",
    "read_table": ".table.reader",
    "results": ".study.reading.choosing",
    "select": ".study.reading.choosing",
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
