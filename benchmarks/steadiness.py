"""How steady the choice is between subsets of the rows, beside k-means with the silhouette."""

import itertools
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, silhouette_score

from cvi_tune import ClusterSearch

from .suites import MIXED, NUMERIC_REAL, TEST, LabelledSet, all_sets, encoded

_SUBSETS, _SHARE = 3, 0.9
_PEER_KS, _SILHOUETTE_ROWS = range(2, 11), 2000
_GROUPS = {"test": (TEST,), "numeric": NUMERIC_REAL, "mixed": MIXED}


def by_silhouette(X: NDArray) -> NDArray:
    def silhouette(labels: NDArray) -> float:
        return silhouette_score(X, labels, sample_size=_SILHOUETTE_ROWS, random_state=0)

    return max(
        (KMeans(k, n_init=3, random_state=0).fit_predict(X) for k in _PEER_KS), key=silhouette
    )


def agreement(subsets: list[NDArray], labellings: list[NDArray]) -> float:
    """The mean ARI between the labels of two subsets, on the rows that they share."""
    found = []
    for (a, first), (b, second) in itertools.combinations(zip(subsets, labellings, strict=True), 2):
        _, in_a, in_b = np.intersect1d(a, b, return_indices=True)
        found.append(adjusted_rand_score(first[in_a], second[in_b]))
    return float(np.mean(found))


def measure(case: LabelledSet) -> dict[str, float]:
    warnings.simplefilter("ignore", UserWarning)
    n_rows, points, rng = len(case.X), encoded(case), np.random.default_rng(0)
    subsets = [np.sort(rng.permutation(n_rows)[: round(_SHARE * n_rows)]) for _ in range(_SUBSETS)]
    searches = [ClusterSearch(**case.options).fit(case.X.take(rows, axis=0)) for rows in subsets]
    pairs = itertools.combinations(searches, 2)
    return {
        "cvi-tune": agreement(subsets, [search.labels_ for search in searches]),
        "k-means + silhouette": agreement(subsets, [by_silhouette(points[r]) for r in subsets]),
        "same verdict": float(np.mean([a.verdict_ == b.verdict_ for a, b in pairs])),
    }


def main() -> None:
    group_of = {family: group for group, families in _GROUPS.items() for family in families}
    cases = [case for case in all_sets() if case.family in group_of]
    table = pd.DataFrame(Parallel(-1)(delayed(measure)(case) for case in cases))
    by_group = table.groupby([group_of[case.family] for case in cases])
    print(by_group.mean().assign(sets=by_group.size()).round(3).to_string())
    print(table.agg(["mean", "sem"]).round(3).to_string())


if __name__ == "__main__":
    main()
