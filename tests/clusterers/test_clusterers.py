"""The built-in algorithms."""

import cProfile
import pstats

import hdbscan
import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import ari, blobs
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import AgglomerativeClustering
from sklearn.datasets import make_moons

from cvi_tune import ClusterSearch, Objective

TREES = ["ward", "average", "single", "genie", "birch"]
BUILTIN = ["kmeans", "gmm", "lca", "spectral", "hdbscan", "dbscan", *TREES]


def clusterer(name, X, top=10, seed=0):
    """A function that gives an algorithm's labels at one setting."""
    objective = Objective(X, name, k=(2, top), random_state=seed)
    study = optuna.create_study(directions=objective.directions)

    def labels_at(**params):
        study.enqueue_trial({"algorithm": name} | params)
        study.optimize(objective, n_trials=1)
        return objective.labels(study.trials[-1])

    return labels_at


@pytest.mark.parametrize("name", BUILTIN)
@pytest.mark.parametrize("n_columns", [2, 12])
def test_each_finds_plain_blobs_within_the_range(name, n_columns):
    X, labels = blobs(240, k=4, n_columns=n_columns, gap=14)
    search = ClusterSearch(name, k=(3, 7)).fit(X)
    assert search.n_clusters_ == 4
    assert ari(labels, search.labels_) > 0.95
    assert search.results_["k"].between(3, 7).all()
    assert not any("failed" in t.user_attrs.get("reason", "") for t in search.study_.trials)


@pytest.mark.parametrize(("top", "seed"), [(25, 0), (25, 1), (25, 2), (54, 0)])
def test_kmeans_is_as_good_as_the_papers(load, data_folder, top, seed):
    X = load("sipu/a1")[0]
    run = clusterer("kmeans", X, top, seed)
    published = pd.read_csv(data_folder / "published/a1.csv", index_col="k")["sse"]
    assert list(published.index) == list(range(2, 26))
    for k, best in published.items():
        labels = run(k=k)
        sse = sum(X[labels == c].var(axis=0).sum() * (labels == c).sum() for c in range(k))
        assert sse <= 1.005 * best, k


@pytest.mark.parametrize("name", ["ward", "average", "single"])
def test_linkages_agree_with_scikit_learn(name):
    X = blobs(300, k=5, gap=12)[0]
    run = clusterer(name, X)
    for k in (2, 5, 9):
        assert ari(AgglomerativeClustering(k, linkage=name).fit_predict(X), run(k=k)) == 1


def literal_genie(X, k):
    tree = minimum_spanning_tree(squareform(pdist(X))).tocoo()
    edges = [(tree.row[i], tree.col[i]) for i in np.argsort(tree.data)]
    labels = np.arange(len(X))
    while len(edges) >= k:
        size = np.bincount(labels)
        sizes = size[size > 0]
        gini = np.abs(sizes[:, None] - sizes).sum() / (2 * (len(sizes) - 1) * len(X))
        edge = next(e for e in edges if gini <= 0.3 or size[labels[[*e]]].min() == sizes.min())
        edges.remove(edge)
        labels[labels == labels[edge[0]]] = labels[edge[1]]
    return labels


@pytest.mark.parametrize("seed", range(3))
def test_genie_follows_its_description(seed):
    X = np.random.default_rng(seed).normal(size=(120, 2))
    run = clusterer("genie", X)
    for k in (2, 4, 9):
        assert ari(literal_genie(X, k), run(k=k)) == 1


@pytest.mark.parametrize("size", [10, 20])
@pytest.mark.parametrize(
    "X", [make_moons(500, noise=0.08, random_state=0)[0], blobs(500, k=6, gap=7)[0]]
)
def test_hdbscan_agrees_with_the_package(X, size):
    expected = hdbscan.HDBSCAN(size, 5, approx_min_span_tree=False).fit_predict(X)
    found = clusterer("hdbscan", X)(hdbscan_min_cluster_size=size, hdbscan_min_samples=5)
    assert ari(expected, found) > 0.99


def test_mixture_follows_stretched_clusters():
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1], [600, 200])
    X = rng.normal(size=(800, 2)) * np.where(labels[:, None], 0.4, [3, 1])
    X[:, 0] += 9 * labels
    assert ari(labels, clusterer("gmm", X)(k=2)) > 0.95 > ari(labels, clusterer("kmeans", X)(k=2))


@pytest.mark.parametrize("name", ["kmeans", "spectral", "genie"])
def test_a_setting_gives_the_same_labels_whatever_ran_before(name):
    X = blobs(200, k=6, gap=3)[0]
    run = clusterer(name, X)
    for k in (9, 2, 5):
        assert np.array_equal(run(k=k), clusterer(name, X)(k=k))


@pytest.mark.parametrize(
    ("name", "library_step"),
    [
        ("kmeans", "median"),
        ("ward", "linkage"),
        ("spectral", "eigsh"),
        ("genie", "tocoo"),
    ],
)
def test_shared_work_is_done_once(name, library_step):
    def calls_for(ks):
        run = clusterer(name, blobs(400, gap=2)[0])
        with cProfile.Profile() as profile:
            for k in ks:
                run(k=k)
        return pstats.Stats(profile).get_stats_profile().func_profiles[library_step].ncalls

    assert calls_for([2, 5, 7]) == calls_for([2])
