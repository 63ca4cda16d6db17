"""The plots of a result, by name."""

import numpy as np
from matplotlib.axes import Axes

from ..result.flow import flow_of
from ..result.projection import plane_of
from ..result.result import Result
from .clusters import draw_clusters
from .decision_space import draw_decision_space
from .flow import draw_flow
from .style import literal
from .t_curves import draw_t_curves

_OF_STUDY = {"decision_space": draw_decision_space, "t": draw_t_curves}


def draw_result(result: Result, kind: str, ax: Axes | None) -> Axes:
    if kind in _OF_STUDY:
        return _OF_STUDY[kind](result.choice, ax)
    if kind == "levels":
        return draw_flow(flow_of(result), ax)
    if kind != "clusters":
        raise ValueError(f"Unknown kind {kind!r}. Use {', '.join(_OF_STUDY)}, clusters or levels.")
    labels = result.points.searched_part(result.shown_labels)
    drawn, projection = plane_of(result)
    ax = draw_clusters(projection, labels[drawn], np.arange(labels.max() + 1), ax)
    ax.set_title(literal(result.choice.headline(), 200), loc="left", fontsize=11, wrap=True)
    return ax
