"""The plots of a fitted search, by name."""

import numpy as np
from matplotlib.axes import Axes

from ..objectives import Array
from ..points.dataset import Dataset
from ..study.choice import Choice
from .clusters import draw_clusters, project_searched
from .decision_space import draw_decision_space
from .projection import rows_to_draw
from .style import literal
from .t_curves import draw_t_curves

_OF_STUDY = {"decision_space": draw_decision_space, "t": draw_t_curves}


def draw_search(
    kind: str, choice: Choice, dataset: Dataset, labels: Array, ax: Axes | None
) -> Axes:
    if kind in _OF_STUDY:
        return _OF_STUDY[kind](choice, ax)
    if kind != "clusters":
        raise ValueError(f"Unknown kind {kind!r}. Use {', '.join(_OF_STUDY)} or clusters.")
    labels = dataset.points.searched_part(labels)
    drawn = rows_to_draw(labels)
    ax = draw_clusters(
        project_searched(dataset, drawn), labels[drawn], np.arange(labels.max() + 1), ax
    )
    ax.set_title(literal(choice.headline(), 200), loc="left", fontsize=11, wrap=True)
    return ax
