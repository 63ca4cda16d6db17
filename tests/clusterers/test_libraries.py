"""Clusterers of other libraries, as their users call them."""

import numpy as np
import pytest
from hdbscan import HDBSCAN
from helpers import ROOT, ari, blobs
from manual import run_page
from optuna.distributions import CategoricalDistribution
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline

from cvi_tune import Clusterer, ClusterSearch

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("ignore")]


def library(name):
    return pytest.importorskip(name, reason=f"{name}: see examples/requirements.txt")


def test_tslearn_gets_series_and_its_distance_is_asked_for():
    clustering, metrics = library("tslearn.clustering"), library("tslearn.metrics")
    rng, kinds, time = np.random.default_rng(0), np.arange(45) % 3, np.linspace(0, 1, 24)
    bumps = np.exp(-(((time - rng.uniform(0.2, 0.8, (45, 1))) / 0.08) ** 2))
    heights = np.array([[1, 1], [1, -1], [-1, 0]])[kinds]
    series = bumps[:, :, None] * heights[:, None] + rng.normal(0, 0.03, (45, 24, 2))
    warped = clustering.TimeSeriesKMeans(metric="dtw", max_iter=3, max_iter_barycenter=3)
    with pytest.raises(ValueError, match=r"'dtw'.*metric="):
        ClusterSearch(warped).fit(series)
    search = ClusterSearch(warped, k=(2, 4), metric=metrics.dtw).fit(series)
    assert (ari(kinds, search.labels_), search.verdict_) == (1, "separate")
    assert search.best_estimator_.estimator_.cluster_centers_.shape == (3, 24, 2)
    assert np.array_equal(search.best_estimator_.predict(series), search.labels_)


def test_umap_is_judged_by_its_own_distance_and_gives_the_scored_labels():
    X, labels = blobs(n_columns=6, gap=8)
    X *= np.random.default_rng(0).uniform(1, 20, (len(X), 1))
    pipeline = make_pipeline(library("umap").UMAP(n_components=5, metric="cosine"), HDBSCAN())
    sizes = {"hdbscan__min_cluster_size": CategoricalDistribution([3, 20])}
    search = ClusterSearch(Clusterer(pipeline, sizes)).fit(X)
    assert search.study_.user_attrs["cvi_tune"]["metric"] == "cosine"
    assert ari(labels, search.labels_) > 0.9
    winner = search.best_estimator_
    assert np.array_equal(winner.predict(X), search.labels_)
    assert ari(winner.estimator_[-1].labels_, search.labels_) == 1


def test_louvain_needs_no_k():
    networkx = library("networkx")

    def louvain(X, resolution):
        graph = networkx.from_scipy_sparse_array(kneighbors_graph(X, 10))
        labels = np.empty(len(X), int)
        for label, rows in enumerate(
            networkx.community.louvain_communities(graph, resolution=resolution, seed=0)
        ):
            labels[list(rows)] = label
        return labels

    X, labels = blobs()
    space = {"resolution": CategoricalDistribution([0.1, 1.0, 4.0])}
    search = ClusterSearch(Clusterer(louvain, space)).fit(X)
    assert (ari(labels, search.labels_), search.best_params_["resolution"]) == (1, 0.1)


def test_the_manuals_recipes_run(tmp_path, monkeypatch):
    for name in ("umap", "tslearn", "networkx"):
        library(name)
    monkeypatch.chdir(tmp_path)
    run_page(ROOT / "docs/optuna.md", with_libraries=True)
    assert (tmp_path / "clusters.cvi").exists()
