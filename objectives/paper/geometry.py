"""The paper's indices as a geometry."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from .._centres import centres_of
from .._labels import Partition, cluster_rows
from .._scores import Geometry, Scorer, Scores
from .._types import Array, Matrix
from ..space import Space
from .compactness import cluster_compactness
from .separability import pair_separability

DEFAULT_ETA = 0.7071


@dataclass(frozen=True)
class PaperGeometry(Geometry):
    """The indices of Bagirov et al., which measure Euclidean distances from cluster means.

    Parameters
    ----------
    epsilon : float in [0, 1] or "auto"
        The widest spacing, as a share of a cluster's radius, that costs no compactness.
        "auto" is 0.3 / rows.
    eta : float in (0, 1] or None
        The least cosine at which a point covers an axis direction. None ignores directions,
        which is how the paper's tables were computed.

    Examples
    --------
    >>> from cvi_tune.objectives import PaperGeometry, score
    >>> X, labels = [[0], [1], [10], [11]], [0, 0, 1, 1]
    >>> score(X, labels, geometry=PaperGeometry(epsilon=0.01, eta=None)).separability
    0.95
    """

    name: ClassVar[str] = "paper"
    metrics: ClassVar[tuple[str, ...]] = ("euclidean", "cosine", "haversine")

    epsilon: float | str = "auto"
    eta: float | None = DEFAULT_ETA

    def __post_init__(self) -> None:
        if self.epsilon != "auto":
            if not _in_unit_interval(self.epsilon):
                raise ValueError(f"epsilon must be 'auto' or in [0, 1]; got {self.epsilon!r}.")
            object.__setattr__(self, "epsilon", float(self.epsilon))
        if self.eta is not None:
            if not _in_unit_interval(self.eta) or self.eta == 0:
                raise ValueError(f"eta must be None or a cosine in (0, 1]; got {self.eta!r}.")
            object.__setattr__(self, "eta", float(self.eta))

    def epsilon_for(self, n_rows: int) -> float:
        return 0.3 / n_rows if self.epsilon == "auto" else float(self.epsilon)

    def compactness_of(self, X: Matrix, members: list[Array], centres: Array) -> Array:
        epsilon = self.epsilon_for(X.shape[0])
        return np.array(
            [
                cluster_compactness(X[rows], centre, epsilon, self.eta)
                for rows, centre in zip(members, centres, strict=True)
            ]
        )

    def bind(self, space: Space) -> Scorer:
        return _PaperScorer(space, self)


def _in_unit_interval(value: Any) -> bool:
    return isinstance(value, Real) and 0 <= float(value) <= 1


class _PaperScorer(Scorer):
    def __init__(self, space: Space, geometry: PaperGeometry) -> None:
        super().__init__(space)
        self.geometry = geometry

    def measure(self, partition: Partition) -> Scores:
        X, members = self.space.rows, cluster_rows(partition.codes)
        centres = centres_of(X, members)
        sizes = np.array([len(rows) for rows in members])
        compactness = self.geometry.compactness_of(X, members, centres)
        matrix = pair_separability(X, members, centres)
        separability = (matrix + np.diag(np.full(len(matrix), np.inf))).min(axis=1)
        return Scores(
            compactness=float(sizes @ compactness / X.shape[0]),
            separability=float(sizes @ separability / X.shape[0]),
            clusters=partition.names,
            sizes=sizes,
            cluster_compactness=compactness,
            cluster_separability=separability,
            pair_separability=matrix,
        )
