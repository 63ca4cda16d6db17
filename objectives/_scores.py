"""What a geometry is, and what it returns."""

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from ._arrays import Array, Metric
from ._checks import check_data
from ._distances import METRICS, check_metric, is_pairwise, metric_name
from ._labels import Partition, check_partition, encode_labels
from .space.space import Space


def t_index(compactness: float, separability: float) -> float:
    """The paper's T_k = (1 - C) / s. Less is better, and it is infinite at s = 0."""
    return (1 - compactness) / separability if separability > 0 else math.inf


@dataclass(frozen=True, eq=False)
class Scores:
    """The two objectives of one partition, with the detail behind them.

    Parameters
    ----------
    compactness, separability : float
        C and s, both in [0, 1]. Greater is better.
    clusters : ndarray of shape (k,)
        The labels as given, sorted, without noise. The other arrays follow this order.
    sizes, cluster_compactness, cluster_separability : ndarray of shape (k,)
        Each cluster's rows, and its own C and s.
    pair_separability : ndarray of shape (k, k)
        The paper's separability matrix. In the valley geometry, the line margin of each
        neighbouring pair, and NaN for the other pairs.
    evidence : float or None
        In the valley geometry, the margins as a multiple of those that structureless data give.

    Examples
    --------
    >>> from cvi_tune.objectives import score
    >>> X, labels = [[0], [1], [10], [11]], [0, 0, 1, 1]
    >>> scores = score(X, labels, geometry="paper")
    >>> scores.n_clusters, scores.sizes.tolist(), scores.separability
    (2, [2, 2], 0.95)
    """

    compactness: float
    separability: float
    clusters: Array
    sizes: Array
    cluster_compactness: Array
    cluster_separability: Array
    pair_separability: Array
    evidence: float | None = None

    @property
    def t(self) -> float:
        """T_k = (1 - C) / s. Less is better."""
        return t_index(self.compactness, self.separability)

    @property
    def n_clusters(self) -> int:
        """k, which does not count noise."""
        return len(self.clusters)

    def __repr__(self) -> str:
        return (
            f"Scores(n_clusters={self.n_clusters}, compactness={self.compactness:.4f}, "
            f"separability={self.separability:.4f}, t={self.t:.4f})"
        )


class Scorer(ABC):
    """A geometry bound to one data set. Call it with labels to get their :class:`Scores`.

    Parameters
    ----------
    space : Space
        The checked data. :meth:`Geometry.prepare` makes a scorer from X.

    Examples
    --------
    >>> from cvi_tune.objectives import ValleyGeometry
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> scorer = ValleyGeometry().prepare(X)
    >>> scorer(labels).t < scorer(labels % 2).t
    True
    """

    def __init__(self, space: Space) -> None:
        self.space = space

    def __call__(self, labels: Any) -> Scores:
        partition = encode_labels(labels, self.space.n_rows)
        check_partition(partition.codes)
        self.space.check_spread()
        return self.measure(partition)

    @abstractmethod
    def measure(self, partition: Partition) -> Scores:
        """Score a checked partition."""


@dataclass(frozen=True)
class Geometry(ABC):
    """A way to measure C and s: the base of :class:`ValleyGeometry` and :class:`PaperGeometry`.

    It takes no parameters itself. A subclass's fields are its settings, which a study stores.

    Examples
    --------
    >>> from cvi_tune.objectives import Geometry, ValleyGeometry
    >>> isinstance(ValleyGeometry(), Geometry)
    True
    """

    name: ClassVar[str]
    metrics: ClassVar[tuple[str, ...]] = METRICS

    def prepare(self, X: Any, *, metric: Metric = "euclidean") -> Scorer:
        """Do the work that depends on X alone, to score many partitions of it.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (rows, columns)
            The data.
        metric : str or function
            The distance between rows, as in :class:`~cvi_tune.ClusterSearch`.

        Returns
        -------
        Scorer
            Call it with labels.
        """
        self.check_metric(metric)
        return self.bind(Space(check_data(X, metric), metric))

    def check_metric(self, metric: Metric) -> None:
        """Refuse a metric that is unknown, or that this geometry cannot work with."""
        check_metric(metric)
        kind = "precomputed" if is_pairwise(metric) else metric
        if kind not in self.metrics:
            raise ValueError(
                f"The {self.name} geometry cannot work with metric={metric_name(metric)!r}. "
                f"Use geometry='valley', or the metric {' or '.join(self.metrics)}."
            )

    def settings(self) -> dict[str, Any]:
        """What a study stores of the geometry. Scores compare only under equal settings."""
        return {"name": self.name, **asdict(self)}

    @abstractmethod
    def bind(self, space: Space) -> Scorer:
        """The scorer for checked data."""
