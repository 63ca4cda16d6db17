"""Four studies that people run: the sets that suit each, its settings, and their partitions."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd
from hdbscan import HDBSCAN
from kmodes.kmodes import KModes
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import Pipeline, make_pipeline

from .cache import Partitions, cached
from .suites import MIXED, NUMERIC_REAL, TEST, LabelledSet, held_out_sets, kinds, public_sets

_MOST_ROWS = 2000
_FEWEST_COLUMNS_TO_REDUCE = 10
_FEWEST_ROWS_TO_REDUCE = 50
_MOST_LEVELS = 10
_DENSITIES = {"min_cluster_size": [5, 10, 20, 40, 80], "min_samples": [3, 10]}
Grid = dict[str, list[int]]
Embeddings = dict[str, NDArray]


class Workflow(NamedTuple):
    """``estimator`` takes a set, and a value for each parameter of that set's ``grid``."""

    name: str
    suits: Callable[[LabelledSet], bool]
    grid: Callable[[LabelledSet], Grid]
    estimator: Callable[..., Any]


def real_sets() -> Iterator[LabelledSet]:
    """Every real set, on a sample if it is long. A mixed table keeps only its categories."""
    for case in (*public_sets(), *kinds(), *held_out_sets()):
        rows = np.sort(np.random.default_rng(0).permutation(len(case.X))[:_MOST_ROWS])
        references = [labels[rows] for labels in case.references]
        if case.family in (*NUMERIC_REAL, TEST):
            yield case._replace(X=case.X[rows], references=references)
        elif case.family in MIXED:
            categories = _categories(case.X)
            if 2 * categories.shape[1] >= case.X.shape[1]:
                sample = categories.iloc[rows].reset_index(drop=True)
                yield case._replace(X=sample, references=references)


def _categories(table: pd.DataFrame) -> pd.DataFrame:
    """The columns of text or of few values. A gap becomes a level, since k-modes takes none."""
    names = [
        name
        for name, column in table.items()
        if column.dtype.kind not in "fiu" or column.nunique() <= _MOST_LEVELS
    ]
    return table[names].map(str).astype("category")


def is_categorical(case: LabelledSet) -> bool:
    return case.family in MIXED


def _is_numeric(case: LabelledSet) -> bool:
    return not is_categorical(case)


def _is_reducible(case: LabelledSet) -> bool:
    n_rows, n_columns = case.X.shape
    is_large = n_rows >= _FEWEST_ROWS_TO_REDUCE and n_columns >= _FEWEST_COLUMNS_TO_REDUCE
    return _is_numeric(case) and is_large


def _ks(case: LabelledSet) -> Grid:
    most = max(10, int(len(case.X) ** 0.5))
    n_distinct = len(pd.DataFrame(case.X).drop_duplicates())
    return {"k": list(range(2, min(most + 1, n_distinct)))}


def _hdbscan(**density: int) -> HDBSCAN:
    return HDBSCAN(**density, gen_min_span_tree=True, core_dist_n_jobs=1)


def _umap_hdbscan(
    case: LabelledSet, n_neighbors: int, n_components: int, **density: int
) -> Pipeline:
    from umap import UMAP

    metric = case.options.get("metric", "euclidean")
    umap = UMAP(n_neighbors, n_components, metric=metric, min_dist=0.0, random_state=0, n_jobs=1)
    return make_pipeline(umap, _hdbscan(**density))


def _pca_hdbscan(case: LabelledSet, n_components: int, **density: int) -> Pipeline:
    return make_pipeline(PCA(n_components, random_state=0), _hdbscan(**density))


UMAP_HDBSCAN = Workflow(
    "UMAP and HDBSCAN",
    _is_reducible,
    lambda case: {"n_neighbors": [5, 15, 40], "n_components": [2, 5], **_DENSITIES},
    _umap_hdbscan,
)
PCA_HDBSCAN = Workflow(
    "PCA and HDBSCAN",
    _is_reducible,
    lambda case: {"n_components": [2, 5, 10], **_DENSITIES},
    _pca_hdbscan,
)
K_MEANS = Workflow("k-means", _is_numeric, _ks, lambda case, k: KMeans(k, n_init=3, random_state=0))
K_MODES = Workflow("k-modes", is_categorical, _ks, lambda case, k: KModes(k, random_state=0))
WORKFLOWS = (UMAP_HDBSCAN, PCA_HDBSCAN, K_MEANS, K_MODES)


def fitted_clusterer(estimator: Any, X: Any, embeddings: Embeddings) -> Any:
    """Fit an estimator's last step. An embedding is made only if ``embeddings`` lacks it."""
    if not isinstance(estimator, Pipeline):
        return estimator.fit(X)
    reducer, clusterer = estimator
    key = joblib.hash(reducer)
    if key not in embeddings:
        embeddings[key] = reducer.fit_transform(X)
    return clusterer.fit(embeddings[key])


def trials_of(workflow: Workflow, case: LabelledSet) -> Partitions:
    """The "labels" of each setting that gives two clusters or more, and their "dbcv" or NaN."""
    grid = ParameterGrid(workflow.grid(case))
    estimators = [workflow.estimator(case, **params) for params in grid]

    def study_trials(case: LabelledSet) -> Partitions:
        embeddings: Embeddings = {}
        fitted = (fitted_clusterer(each, case.points, embeddings) for each in estimators)
        kept = [model for model in fitted if len(set(model.labels_) - {-1}) >= 2]
        return {
            "labels": np.array([model.labels_ for model in kept], dtype=int),
            "dbcv": np.array([getattr(model, "relative_validity_", np.nan) for model in kept]),
        }

    return cached(study_trials, case, settings=repr(estimators))
