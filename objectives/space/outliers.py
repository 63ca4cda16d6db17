"""Finding lone outliers, which would otherwise drag centres and axes toward themselves."""

import numpy as np

from .._types import Array
from .cloud import Cloud

_OUTLIER_RATIO = 10
_LOCAL_NEIGHBOURS = 10
_MAX_SHARE = 0.02
_MAX_SUSPECTS = 50


def lone_outliers(cloud: Cloud) -> Array:
    """Lone points or pairs that lie many times farther out than their neighbours are spaced."""
    everyone = np.arange(len(cloud))
    if len(cloud) <= _LOCAL_NEIGHBOURS + 1:
        return everyone[:0]
    extent = np.linalg.norm(cloud.points - np.median(cloud.points, axis=0), axis=1)
    suspects = np.argsort(-extent)[: int(np.clip(_MAX_SHARE * len(cloud), 1, _MAX_SUSPECTS))]
    # Each point finds itself first.
    distance, near = cloud.nearest(suspects, everyone, _LOCAL_NEIGHBOURS + 1)
    around = cloud.nearest(near[:, 1:].ravel(), everyone, _LOCAL_NEIGHBOURS + 1).distance[:, -1]
    spacing = np.median(around.reshape(len(suspects), -1), axis=1)
    return suspects[distance[:, 2] > _OUTLIER_RATIO * spacing]
