"""The table of geometries, and the one-call way to use them."""

from typing import Any

from ._scores import Geometry, Scores
from ._types import Metric
from .paper.geometry import PaperGeometry
from .valley.geometry import ValleyGeometry

GEOMETRIES: dict[str, type[Geometry]] = {"valley": ValleyGeometry, "paper": PaperGeometry}


def resolve_geometry(geometry: str | Geometry) -> Geometry:
    if isinstance(geometry, Geometry):
        return geometry
    if isinstance(geometry, str) and geometry in GEOMETRIES:
        return GEOMETRIES[geometry]()
    raise ValueError(
        f"Unknown geometry {geometry!r}. Use {' or '.join(map(repr, GEOMETRIES))}, "
        "or an instance such as PaperGeometry(epsilon=1e-4)."
    )


def score(
    X: Any, labels: Any, *, geometry: str | Geometry = "valley", metric: Metric = "euclidean"
) -> Scores:
    """Compactness, separability and T_k of one partition, on all its rows.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (rows, columns)
        The data.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.
    geometry : "valley", "paper" or Geometry
        How C and s are measured. "valley" is cvi-tune's own, and "paper" that of Bagirov et al.
    metric : str or function
        The distance between rows, as in :class:`~cvi_tune.ClusterSearch`.

    Returns
    -------
    Scores
        With the detail for each cluster and each pair.

    Raises
    ------
    DegeneratePartitionError
        For one cluster, only noise, or only singletons.

    Examples
    --------
    >>> from cvi_tune.objectives import score
    >>> score([[0], [1], [10], [11]], ["a", "a", "b", "b"], geometry="paper").separability
    0.95
    """
    return resolve_geometry(geometry).prepare(X, metric=metric)(labels)
