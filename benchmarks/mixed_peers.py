"""How people cluster mixed tables today. Each takes the k with the best silhouette."""

import numpy as np
import pandas as pd
from kmodes.kmodes import KModes
from kmodes.kprototypes import KPrototypes
from numpy.typing import NDArray
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import silhouette_score

from .suites import LabelledSet, standardised

_KS = range(2, 21)
_MOST_PROTOTYPE_ROWS = 500


def gower(table: pd.DataFrame) -> NDArray:
    """The mean, over the columns that both rows have, of mismatches and range-scaled gaps."""
    total, count = np.zeros((2, len(table), len(table)))
    for _, column in table.items():
        both = np.outer(column.notna(), column.notna())
        if column.dtype.kind in "fiu":
            values = column.to_numpy(float) / ((column.max() - column.min()) or 1)
            apart = np.abs(values[:, None] - values)
        else:
            codes = pd.factorize(column)[0]
            apart = codes[:, None] != codes
        total, count = total + np.where(both, apart, 0), count + both
    return total / np.maximum(count, 1)


def mixed_peer_choices(case: LabelledSet) -> dict[str, NDArray]:
    """k-means and k-prototypes get standardised numbers, and gaps filled by median or mode."""
    numbers, words = case.X.select_dtypes("number"), case.X.select_dtypes(exclude="number")
    numbers, words = numbers.dropna(axis=1, how="all"), words.dropna(axis=1, how="all")
    numbers = standardised(numbers.fillna(numbers.median()).to_numpy(float))
    words = words.fillna(words.mode().iloc[0]).astype(str)
    one_hot = np.hstack([numbers, pd.get_dummies(words).to_numpy(float)])
    codes = np.column_stack([pd.factorize(column)[0] for _, column in words.items()])
    distances = gower(case.X)

    rows = np.random.default_rng(0).permutation(len(codes))[:_MOST_PROTOTYPE_ROWS]

    def prototypes(k: int) -> NDArray | None:
        if not numbers.size:
            return KModes(k, n_init=3, random_state=0).fit(codes[rows]).predict(codes)
        categorical = list(range(codes.shape[1]))
        model = KPrototypes(k, n_init=3, random_state=0)
        try:
            both = np.hstack([codes, numbers])
            return model.fit(both[rows], categorical=categorical).predict(both, categorical)
        except ValueError:  # it finds no start for this many clusters
            return None

    def linkage(k: int) -> NDArray:
        model = AgglomerativeClustering(k, metric="precomputed", linkage="average")
        return model.fit_predict(distances)

    def by_gower(labels: NDArray) -> float:
        return silhouette_score(distances, labels, metric="precomputed")

    fitted = (labels for labels in map(prototypes, _KS) if labels is not None)
    kmeans = (KMeans(k, n_init=10, random_state=0).fit_predict(one_hot) for k in _KS)
    return {
        "one-hot k-means + silhouette": max(kmeans, key=lambda y: silhouette_score(one_hot, y)),
        "k-prototypes + silhouette": max(fitted, key=by_gower).astype(int),
        "Gower, average linkage + silhouette": max(map(linkage, _KS), key=by_gower),
    }
