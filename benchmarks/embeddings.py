"""Tuning UMAP and HDBSCAN together: which index picks best among the same 60 settings?

Needs umap-learn. docs/accuracy.md gives the method and the results.
"""

import itertools
import warnings

import numpy as np
import pandas as pd
from hdbscan import HDBSCAN
from joblib import Parallel, delayed
from scipy.spatial.distance import cdist

from cvi_tune import ClusterSearch

from .cache import Partitions, cached
from .rival_indices import silhouette
from .suites import LabelledSet, kinds

_EMBEDDINGS = list(itertools.product((5, 15, 40), (2, 5)))  # n_neighbors, n_components
_DENSITIES = list(itertools.product((5, 10, 20, 40, 80), (3, 10)))  # the least size, min_samples
_DBCV = "relative_validity_"


def umap_candidates(case: LabelledSet) -> Partitions:
    """The labels of each setting, and under one more key the DBCV of them all."""
    from umap import UMAP

    warnings.simplefilter("ignore")
    found, validity = {}, []
    metric = case.options.get("metric", "euclidean")
    for n_neighbors, n_components in _EMBEDDINGS:
        reducer = UMAP(n_neighbors, n_components, metric=metric, min_dist=0.0, random_state=0)
        embedding = reducer.fit_transform(case.X).astype(float)
        for size, min_samples in _DENSITIES:
            model = HDBSCAN(size, min_samples, gen_min_span_tree=True).fit(embedding)
            if model.labels_.max() > 0:
                found[f"{n_neighbors} {n_components} {size} {min_samples}"] = model.labels_
                validity.append(model.relative_validity_)
    return found | {_DBCV: np.array(validity)}


def measure(case: LabelledSet) -> dict[str, object]:
    warnings.filterwarnings("ignore", "Column")
    candidates = cached(umap_candidates, case)
    validity, partitions = candidates.pop(_DBCV), list(candidates.values())
    distances = cdist(case.points, case.points)
    choices = {
        "T_k": ClusterSearch(candidates, **case.options).fit(case.X).labels_,
        "silhouette": max(partitions, key=lambda labels: silhouette(distances, labels)),
        "DBCV": partitions[np.nanargmax(validity)],
        "best setting": max(partitions, key=case.ari),
    }
    return {"set": case.name} | {name: case.ari(labels) for name, labels in choices.items()}


def main() -> None:
    cases = [case for case in kinds() if case.family in ("text", "cells")]
    table = pd.DataFrame(Parallel(-1)(map(delayed(measure), cases))).set_index("set")
    table.loc["mean"] = table.mean()
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
