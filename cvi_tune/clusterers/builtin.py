"""The table of built-in algorithms."""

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
