"""The table of built-in algorithms."""

from ..objectives import Space
from .base import Builtin
from .density import Dbscan, Hdbscan
from .kmeans import KMeans
from .linkage import AverageLinkage, Birch, Genie, SingleLinkage, Ward
from .mixture import GaussianMixture, LatentClasses
from .spectral import Spectral

_CLASSES: tuple[type[Builtin], ...] = (
    KMeans,
    GaussianMixture,
    Ward,
    AverageLinkage,
    SingleLinkage,
    Genie,
    Spectral,
    Hdbscan,
    Dbscan,
    Birch,
    LatentClasses,
)
BUILTIN = {algorithm.name: algorithm() for algorithm in _CLASSES}

# Where several give the same partition, the earliest gets the credit.
DEFAULT_POOL = ("kmeans", "gmm", "ward", "spectral", "genie", "hdbscan")
FOR_CATEGORIES = ("lca",)


def default_pool(space: Space) -> dict[str, Builtin]:
    """The default algorithms that can work on some data, by name."""
    names = DEFAULT_POOL if space.answers is None else DEFAULT_POOL + FOR_CATEGORIES
    return {name: BUILTIN[name] for name in names if BUILTIN[name].suits(space)}
