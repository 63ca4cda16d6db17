"""DataFrames, sparse matrices, metrics and scaling."""

import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import ari, blobs
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.datasets import make_moons
from sklearn.neighbors import kneighbors_graph

from cvi_tune import ClusterSearch, load_model
from cvi_tune.objectives import score

X, LABELS = blobs()


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_frames_keep_their_names(kind):
    frame = kind({"east": X[:, 0], "north": X[:, 1]})
    search = ClusterSearch(["kmeans", KMeans()]).fit(frame)
    assert list(search.feature_names_in_) == ["east", "north"]
    assert set(search.results_["algorithm"]) == {"kmeans", "KMeans"}
    assert np.array_equal(search.predict(frame), search.labels_)
    assert np.array_equal(search.predict(frame[["north", "east"]]), search.labels_)


def documents(n_rows=600, n_words=200_000):
    rng, topic = np.random.default_rng(0), np.arange(n_rows) % 4
    words = np.hstack(
        [
            rng.integers(0, 40, (n_rows, 20)) + 40 * topic[:, None],
            rng.integers(0, n_words, (n_rows, 10)),
        ]
    )
    entries = (np.ones(words.size), (np.repeat(np.arange(n_rows), 30), words.ravel()))
    return sparse.csr_matrix(entries, (n_rows, n_words)), topic


@pytest.mark.parametrize(
    "options", [{"metric": "cosine"}, {"geometry": "paper", "k": 4}, {"scale": "robust", "k": 4}]
)
def test_sparse_stays_sparse(options):
    matrix, topic = documents()
    before = matrix.copy()
    tracemalloc.start()
    search = ClusterSearch("kmeans", **options).fit(matrix)
    predicted = search.predict(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * np.prod(matrix.shape) / 10
    assert np.array_equal(predicted, search.labels_)
    assert (matrix != before).nnz == 0
    assert ari(topic, search.labels_) > 0.95


def test_narrow_sparse_data_score_as_dense():
    assert score(sparse.coo_array(X), LABELS).t == pytest.approx(score(X, LABELS).t)


def test_cosine_ignores_length():
    rng = np.random.default_rng(0)
    directions = rng.normal(size=(3, 30))[LABELS] + 0.3 * rng.normal(size=(150, 30))
    data = directions * rng.lognormal(0, 2, (150, 1))
    search = ClusterSearch(metric="cosine").fit(data)
    assert ari(LABELS, search.labels_) == 1
    assert np.array_equal(search.predict(7 * data), search.labels_)


def test_precomputed_distances():
    data, moon = make_moons(400, noise=0.05, random_state=0)
    seen, new = data[:300], data[300:]
    search = ClusterSearch(metric="precomputed").fit(cdist(seen, seen, "cityblock"))
    assert set(search.results_["algorithm"]) == {"spectral", "genie", "hdbscan"}
    labels = np.append(search.labels_, search.predict(cdist(new, seen, "cityblock")))
    assert ari(moon, labels) == 1
    assert search.stability(2).same_k == 1
    assert score(cdist(X, X), LABELS, metric="precomputed").t == pytest.approx(score(X, LABELS).t)


@pytest.mark.parametrize(
    "algorithm",
    [
        "average",
        "single",
        "dbscan",
        AgglomerativeClustering(metric="precomputed", linkage="average"),
    ],
)
def test_algorithms_for_distances(algorithm):
    assert (
        ari(LABELS, ClusterSearch(algorithm, metric="precomputed").fit_predict(cdist(X, X))) > 0.9
    )


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (cdist(X, X), {"algorithms": "kmeans"}, "kmeans cannot work with metric='precomputed'"),
        (cdist(X, X), {"algorithms": KMeans()}, "KMeans cannot work with metric"),
        (cdist(X, X), {"geometry": "paper"}, "paper geometry cannot work"),
        (cdist(X, X), {"scale": "standard"}, "no columns to scale"),
        (X, {}, "square"),
        (np.exp(-cdist(X, X)), {}, "diagonal"),
        (np.triu(cdist(X, X)), {}, "not symmetric"),
        (X, {"metric": "taxicab"}, "Unknown metric"),
        (X, {"metric": "euclidean", "scale": "unit"}, "Unknown scale"),
    ],
)
def test_what_a_metric_rules_out(data, options, message):
    with pytest.raises(ValueError, match=message):
        ClusterSearch(**{"metric": "precomputed"} | options).fit(data)


@pytest.mark.parametrize("scale", ["standard", "robust"])
def test_scaling_applies_in_fit_and_predict(scale, recwarn):
    units = np.array([1e4, 1e-3])
    search = ClusterSearch(scale=scale).fit(X * units)
    new, labels = blobs(seed=1)
    assert ari([*LABELS, *labels], [*search.labels_, *search.predict(new * units)]) == 1
    assert not recwarn.list


def test_infinity_is_named_although_a_gap_comes_first(tmp_path):
    model = load_model(ClusterSearch("kmeans", k=3).fit(X).save(tmp_path / "model.cvi"))
    with pytest.raises(ValueError, match="infinity, first in row 1, column 0"):
        model.predict([[np.nan, 1], [np.inf, 1]])


def test_one_number_weighs_every_row():
    search = ClusterSearch("kmeans", k=(2, 4), max_rows=None).fit(X, sample_weight=2)
    assert ari(LABELS, search.labels_) == 1


def test_a_graph_takes_no_weights():
    graph = kneighbors_graph(X, 10, mode="distance")
    with pytest.raises(ValueError, match="takes no weights"):
        ClusterSearch(metric="precomputed").fit(graph, sample_weight=1 + LABELS)


def test_a_large_table_of_zeros_scores_as_its_sparse_form():
    matrix = sparse.hstack([sparse.csr_array(X), sparse.csr_array((len(X), 30_000))]).tocsr()
    assert score(matrix.toarray(), LABELS).t == pytest.approx(score(matrix, LABELS).t)
