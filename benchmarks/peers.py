"""How people choose k today."""

import math

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.metrics import calinski_harabasz_score, silhouette_score
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import normalize

from .suites import LabelledSet

_SILHOUETTE_ROWS = 4000


def peer_choices(case: LabelledSet) -> dict[str, NDArray]:
    X = normalize(case.X) if case.family == "text" else case.X
    ks = range(2, min(60, max(10, math.isqrt(len(X)))) + 1)
    kmeans = [KMeans(k, n_init=10, random_state=0).fit_predict(X) for k in ks]
    mixtures = (GaussianMixture(k, random_state=0).fit(X) for k in ks)

    def silhouette(labels: NDArray) -> float:
        return silhouette_score(X, labels, sample_size=_SILHOUETTE_ROWS, random_state=0)

    return {
        "k-means + silhouette": max(kmeans, key=silhouette),
        "k-means + Calinski-Harabasz": max(kmeans, key=lambda y: calinski_harabasz_score(X, y)),
        "Gaussian mixture + BIC": min(mixtures, key=lambda model: model.bic(X)).predict(X),
        "HDBSCAN, defaults": np.maximum(HDBSCAN(copy=True).fit_predict(X), -1),
    }
