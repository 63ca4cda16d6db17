"""The geometries by name, and the one-call way to use them."""

from typing import Any

from ._arrays import Metric
from ._scores import Geometry, Scores
from .valley.geometry import ValleyGeometry


def resolve_geometry(geometry: str | Geometry) -> Geometry:
    """The geometry of this name, or the instance itself."""
    match geometry:
        case Geometry():
            return geometry
        case str("valley"):
            return ValleyGeometry()
        case str("paper"):
            from .paper.geometry import PaperGeometry

            return PaperGeometry()
    raise ValueError(
        f"Unknown geometry {geometry!r}. Use 'valley' or 'paper', "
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
