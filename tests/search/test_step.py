"""ClusterSearch as a step of a pipeline: distances, memberships, a score and centres."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs, customers
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import make_circles
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline

from cvi_tune import ClusterSearch, cvi_score, load_model

X, LABELS = blobs(300, gap=4)
RINGS, RING = make_circles(400, noise=0.04, factor=0.4, random_state=0)
TABLE, GROUP = customers()
NOISY = np.vstack([blobs(300)[0], np.random.default_rng(0).uniform(-25, 25, (40, 2))])
SEARCHES = {
    "means": (X, {"algorithms": "kmeans", "k": 3}),
    "rings": (RINGS, {}),
    "noise": (NOISY, {"algorithms": "hdbscan"}),
    "sample": (blobs(2000, gap=4)[0], {"max_rows": 200, "algorithms": "ward"}),
    "table": (TABLE, {}),
    "another distance": (X, {"metric": "chebyshev"}),
    "distances": (cdist(X, X), {"metric": "precomputed"}),
}


@pytest.mark.parametrize("kind", SEARCHES)
def test_memberships_and_distances_agree_with_the_labels(kind, tmp_path):
    data, options = SEARCHES[kind]
    search = ClusterSearch(**options).fit(data)
    model = load_model(search.save(tmp_path / "m.cvi"))
    new = data.assign(age=data["age"] + 4) if kind == "table" else data * 1.05
    labels, memberships, distances = (
        search.predict(new),
        search.predict_proba(new),
        search.transform(new),
    )
    assert memberships.shape == distances.shape == (len(new), search.n_clusters_)
    assert memberships.sum(axis=1) == pytest.approx(1)
    assert memberships.min() >= 0
    assert np.array_equal(memberships.argmax(axis=1)[labels >= 0], labels[labels >= 0])
    assert memberships[labels < 0] == pytest.approx(1 / search.n_clusters_)
    assert (labels < 0).any() or kind != "noise"
    assert np.mean((distances.argmin(axis=1) == labels)[labels >= 0]) > 0.95
    assert model.predict_proba(new) == pytest.approx(memberships)
    assert model.transform(new) == pytest.approx(distances)
    assert model.assign(new)["firmness"].tolist() == memberships.max(axis=1).round(3).tolist()


def test_memberships_are_calibrated_where_groups_overlap():
    search = ClusterSearch("kmeans", k=2).fit(blobs(2000, k=2, gap=2.5)[0])
    new, group = blobs(10_000, k=2, gap=2.5, seed=1)
    stated, is_right = search.predict_proba(new).max(axis=1), search.predict(new) == group
    is_right = is_right if is_right.mean() > 0.5 else ~is_right
    for band in (stated < 0.7, (stated > 0.7) & (stated < 0.95), stated > 0.95):
        assert stated[band].mean() == pytest.approx(is_right[band].mean(), abs=0.03)


@pytest.mark.parametrize(("data", "target"), [(RINGS, RING), (TABLE, GROUP)])
def test_it_feeds_a_classifier_under_cross_validation(data, target):
    pipeline = make_pipeline(ClusterSearch(), LogisticRegression())
    assert cross_val_score(pipeline, data, target, cv=3).min() > 0.95


def test_names_follow_the_clusters_numbers(tmp_path):
    four, group = blobs(200, k=4)
    frame = pd.DataFrame(four, columns=["a", "b"], index=np.arange(200)[::-1])
    first = ClusterSearch("kmeans").fit(frame)
    rest = frame[first.labels_ != 1]
    search = ClusterSearch("kmeans", like=first.save(tmp_path / "m")).set_output(transform="pandas")
    out = search.fit_transform(rest)
    assert (list(out), out.index.equals(rest.index)) == (
        ["cluster_0", "cluster_2", "cluster_3"],
        True,
    )
    assert out.idxmin(axis=1).tolist() == [f"cluster_{n}" for n in search.labels_]
    assert ari(group[first.labels_ != 1], search.predict_proba(rest).argmax(axis=1)) == 1
    with pytest.raises(ValueError, match="input_features"):
        search.get_feature_names_out(["b", "a"])


def test_the_lines_of_a_log_get_what_their_customer_gets():
    who = np.repeat(np.arange(90), 4)
    amount = 10 + 20 * (who % 3) + np.random.default_rng(0).normal(size=360)
    log = pd.DataFrame({"customer": who.astype(float), "amount": amount})
    search = ClusterSearch("kmeans", by="customer").fit(log)
    log.loc[0, "customer"] = np.nan
    assert np.array_equal(search.predict_proba(log).argmax(axis=1)[1:], search.labels_[1:])
    assert np.isnan(search.transform(log)).any(axis=1).nonzero()[0].tolist() == [0]


def test_sparse_rows_and_graphs(tmp_path):
    rows = sparse.csr_array(X)
    search = ClusterSearch("kmeans", k=3).fit(rows)
    assert search.transform(rows) == pytest.approx(search.transform(X))
    with pytest.raises(ValueError, match="saved model"):
        search.predict_proba(rows)
    assert load_model(search.save(tmp_path / "m")).predict_proba(rows) == pytest.approx(
        search.predict_proba(X)
    )
    graph = kneighbors_graph(X, 15, mode="distance")
    with pytest.raises(ValueError, match="needs all the distances"):
        ClusterSearch("spectral", k=3, metric="precomputed").fit(graph).transform(graph)


@pytest.mark.parametrize("options", [{}, {"geometry": "paper"}, {"metric": "cosine"}])
def test_the_score_is_that_of_the_predicted_labels(options):
    search, new = ClusterSearch("kmeans", k=3, **options).fit(X), blobs(200, gap=4, seed=1)[0]
    assert search.score(new) == pytest.approx(cvi_score(new, search.predict(new), **options))
    assert search.score(new[search.predict(new) == 0]) == 0


def test_the_score_of_a_table_is_on_the_searchs_points():
    search = ClusterSearch().fit(TABLE)
    assert search.score(TABLE) == pytest.approx(1 / (1 + search.best_trial_.user_attrs["t"]))
    grid = GridSearchCV(ClusterSearch("kmeans"), {"k": [2, 3, 6]}, cv=2).fit(TABLE)
    assert grid.best_params_ == {"k": 3}
    with pytest.raises(ValueError, match="distances among the new rows"):
        ClusterSearch(metric="precomputed").fit(cdist(X, X)).score(cdist(X, X))


@pytest.mark.parametrize("scale", [None, "standard", "auto"])
def test_centres_are_in_the_tables_units(scale):
    data = np.exp(X / 3) * [1, 3]
    search = ClusterSearch("kmeans", k=3, scale=scale).fit(data)
    means = [data[search.labels_ == cluster].mean(axis=0) for cluster in range(3)]
    assert search.cluster_centers_ == pytest.approx(np.array(means))


def test_centres_of_a_mixed_table():
    hour = (np.array([23, 8, 15])[GROUP] + np.arange(300) // 3 % 5 - 2) % 24
    table = TABLE.assign(hour=hour)
    search = pickle.loads(pickle.dumps(ClusterSearch("kmeans", k=3).fit(table)))
    centres, own = search.cluster_centers_, search.labels_[0]
    assert list(centres) == ["age", "spend", "visits", "plan", "newsletter", "hour"]
    assert centres["spend"].tolist() == pytest.approx(
        table.groupby(search.labels_)["spend"].mean().tolist()
    )
    assert (centres["plan"][own], centres["hour"][own]) == ("basic", pytest.approx(23, abs=0.2))
    assert not hasattr(ClusterSearch(metric="precomputed").fit(cdist(X, X)), "cluster_centers_")
