"""Functions and SciPy's names as metrics, and sparse graphs of neighbours."""

import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, AgglomerativeClustering, KMeans
from sklearn.datasets import make_moons
from sklearn.neighbors import KNeighborsTransformer, kneighbors_graph, radius_neighbors_graph

from cvi_tune import ClusterSearch, cvi_score, load_model
from cvi_tune.objectives import score

X, LABELS = blobs(n_columns=3)


def profiles(n_rows, seed=0):
    """Three shapes of row at very different levels, which only a correlation sees through."""
    rng, labels = np.random.default_rng(seed), np.arange(n_rows) % 3
    shapes = np.sin(np.arange(12) * np.array([[0.3], [0.9], [1.7]]))[labels]
    return shapes + rng.normal(0, 0.15, shapes.shape) + rng.normal(0, 20, (n_rows, 1)), labels


def by_shape(first, second):
    return float(np.std(first - second))


@pytest.mark.parametrize("metric", ["chebyshev", "canberra", "seuclidean", "mahalanobis", by_shape])
def test_a_metric_scores_as_its_matrix_does(metric):
    rows = X[np.lexsort(X.T[::-1])]
    labels = KMeans(4, random_state=0).fit_predict(rows)
    options = {"seuclidean": {"V": rows.var(axis=0, ddof=1)}}.get(metric, {})
    expected = score(cdist(rows, rows, metric, **options), labels, metric="precomputed").t
    assert score(rows, labels, metric=metric).t == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("max_rows", [None, 100])
@pytest.mark.parametrize("metric", ["correlation", by_shape])
def test_the_metric_decides_the_clusters_and_labels_new_rows(metric, max_rows, tmp_path):
    (rows, labels), (new, new_labels) = profiles(150), profiles(30, seed=1)
    assert ari(labels, ClusterSearch().fit_predict(rows)) < 0.2
    search = ClusterSearch(metric=metric, max_rows=max_rows).fit(rows)
    assert ari([*labels, *new_labels], [*search.labels_, *search.predict(new)]) == 1
    assert np.array_equal(pickle.loads(pickle.dumps(search)).predict(rows), search.labels_)
    assert "fall into 3 clusters" in search.report(tmp_path / "r.html").read_text("utf-8")


def test_a_function_measures_each_pair_once():
    calls = []
    search = ClusterSearch(metric=lambda a, b: calls.append(1) or np.abs(a - b).max()).fit(X[:60])
    search.stability(2)
    assert len(calls) == 60 * 59 // 2


def test_a_model_holds_a_name_but_no_function(tmp_path):
    search = ClusterSearch(metric="mahalanobis").fit(X)
    model = load_model(search.save(tmp_path / "m.cvi"))
    assert [model.predict(row[None] + 0.01)[0] for row in X[:9]] == search.labels_[:9].tolist()
    with pytest.raises(ValueError, match="Pickle the search"):
        ClusterSearch(metric=by_shape).fit(X).save(tmp_path / "f.cvi")


def test_estimators_get_the_rows_or_the_distances_as_they_ask():
    rows, labels = profiles(90)
    on_distances = AgglomerativeClustering(metric="precomputed", linkage="average")
    search = ClusterSearch({"rows": KMeans(), "matrix": on_distances}, k=3, metric=by_shape)
    assert search.fit(rows).results_["algorithm"].tolist() == ["matrix", "rows"]
    assert ari(labels, search.labels_) == 1


@pytest.mark.parametrize(("metric", "words"), [("jaccard", ["no", "yes"]), ("hamming", "abc")])
def test_levels_under_a_metric_of_matches(cli, metric, words):
    rng, group = np.random.default_rng(0), np.arange(150) % 3
    codes = rng.integers(0, len(words), (3, 30))[group]
    codes = np.where(rng.random(codes.shape) < 0.1, rng.integers(0, len(words), codes.shape), codes)
    pd.DataFrame(np.array(list(words))[codes]).add_prefix("q").to_csv("t.csv", index=False)
    answer = json.loads(cli("search", "t.csv", "--metric", metric, "--json")[1])
    assert (answer["sizes"], len(answer["columns"])) == ([50, 50, 50], 30)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.vstack([X, [1, 1, 1]]), {"metric": "correlation"}, "gives nan between .* 0 and 150"),
        (X, {"metric": lambda a, b: a[0] - b[0]}, "not negative"),
        (X, {"metric": lambda a, b: 0.0}, "0 between all rows"),
        (sparse.csr_array(X), {"metric": "chebyshev"}, "needs dense rows"),
        (X, {"metric": by_shape, "geometry": "paper"}, "function by_shape"),
        (X, {"metric": 3}, "Unknown metric"),
        (sparse.csr_array((20, 20)), {"metric": "precomputed"}, "no neighbour"),
        (sparse.eye_array(20), {"metric": "precomputed"}, "diagonal"),
    ],
)
def test_what_is_no_distance_is_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        ClusterSearch(**options).fit(data)


@pytest.mark.parametrize(
    ("rows", "labels"),
    [blobs(600, k=4, gap=30), blobs(600, gap=7), make_moons(500, noise=0.06, random_state=0)],
    ids=["in pieces", "touching", "moons"],
)
def test_a_graph_of_neighbours(rows, labels, tmp_path):
    graph = kneighbors_graph(rows, 15, mode="distance")
    before, search = graph.copy(), ClusterSearch(metric="precomputed").fit(graph)
    assert ari(labels, search.labels_) > 0.97
    assert np.array_equal(search.predict(graph), search.labels_)
    assert search.stability(2).same_k == 1
    assert "rows fall into" in search.report(tmp_path / "r.html").read_text("utf-8")
    assert (graph != before).nnz == 0
    cut = labels + 9 * (rows[:, 0] > np.median(rows[labels == 0, 0])) * (labels == 0)
    assert cvi_score(graph, labels, metric="precomputed") > cvi_score(
        graph, cut, metric="precomputed"
    )


def test_new_rows_join_their_nearest_stored_neighbour():
    rows = np.vstack([X, X[:30]])  # equal rows make stored zeros
    finder = KNeighborsTransformer(n_neighbors=12).fit(rows)
    search = ClusterSearch(metric="precomputed").fit(finder.transform(rows))
    assert ari([*LABELS, *LABELS[:30]], search.labels_) == 1
    new = sparse.vstack([finder.transform(X[:6] + 0.1), sparse.csr_matrix((1, 180))])
    assert search.predict(new).tolist() == [*search.labels_[:6], -1]


def test_rows_with_few_neighbours_or_none():
    graph = radius_neighbors_graph(np.vstack([X, [99, 99, 99]]), 2.5, mode="distance")
    pool = ["spectral", "genie", "average", "dbscan", DBSCAN(2.5, metric="precomputed")]
    search = ClusterSearch(pool, metric="precomputed").fit(graph)
    assert set(search.results_["algorithm"]) == {*pool[:4], "DBSCAN"}
    assert (search.labels_[-1], search.complete_) == (-1, True)
    assert ari(LABELS, search.labels_[:-1]) > 0.95


def test_a_graph_of_one_cloud_is_a_continuum():
    clouds = (np.random.default_rng(n).normal(size=(500, n)) for n in (2, 3, 5, 20))
    graphs = (kneighbors_graph(cloud, 15, mode="distance") for cloud in clouds)
    assert {ClusterSearch(metric="precomputed").fit(g).verdict_ for g in graphs} == {"continuum"}


def test_a_large_graph_is_neither_sampled_nor_made_dense():
    rows, labels = blobs(12_500, n_columns=3)
    graph = kneighbors_graph(rows, 10, mode="distance")
    tracemalloc.start()
    search = ClusterSearch({"right": labels, "halves": labels % 2}, metric="precomputed").fit(graph)
    assert np.array_equal(search.predict(graph), labels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert search.sample_indices_ is None
    assert peak < 8 * len(rows) ** 2 / 10
