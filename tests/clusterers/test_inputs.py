"""Each clusterer gets its own input, and is judged by its own distance."""

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs, customers
from kmodes.kmodes import KModes
from kmodes.kprototypes import KPrototypes
from optuna.distributions import CategoricalDistribution
from sklearn.base import clone
from sklearn.cluster import DBSCAN, AgglomerativeClustering, KMeans
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import pairwise_distances
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import cvi_tune
from cvi_tune import Clusterer, ClusterSearch, Objective

X, LABELS = blobs(90)
RNG = np.random.default_rng(0)
MODES = RNG.integers(0, 4, (3, 10))
CODES = np.where(RNG.random((90, 10)) < 0.85, MODES[LABELS], RNG.integers(0, 4, (90, 10)))
COLOURS = pd.DataFrame(np.array(["red", "green", "blue", "grey"])[CODES]).add_prefix("colour_")
WORDS = ["goal match team coach win", "bank stock price trade rate", "soup bread oven salt egg"]
TEXTS = [" ".join(RNG.choice(WORDS[topic].split(), 8)) for topic in LABELS]
CATEGORIES = {
    "words": COLOURS,
    "gaps and an ID": COLOURS.mask(RNG.random(CODES.shape) < 0.05).assign(id=range(90)),
    "codes": pd.DataFrame(CODES).add_prefix("colour_").astype("category"),
    "flags": pd.get_dummies(COLOURS),
}


@pytest.mark.parametrize("kind", CATEGORIES)
def test_kmodes_gets_the_categories(kind):
    table = CATEGORIES[kind]
    search = ClusterSearch(KModes(n_init=2), k=(2, 4)).fit(table)
    assert ari(LABELS, search.labels_) > 0.9
    winner = search.best_estimator_
    levels = set(table.drop(columns="id", errors="ignore").to_numpy().ravel())
    assert set(winner.estimator_.cluster_centroids_.ravel()) <= levels
    assert np.array_equal(clone(winner).fit(table).labels_, search.labels_)


def test_an_array_of_words_is_a_table_of_categories():
    words = COLOURS.to_numpy(str)
    search = ClusterSearch(KModes(n_init=2), k=(2, 4)).fit(words)
    assert ari(LABELS, search.labels_) > 0.9
    assert np.array_equal(search.best_estimator_.predict(words), search.labels_)
    assert cvi_tune.cvi_score(words, search.labels_) == pytest.approx(search.score(words))


def test_kprototypes_is_told_which_columns_are_categories():
    table = COLOURS.iloc[:, :3].assign(east=X[:, 0], north=X[:, 1])
    search = ClusterSearch(KPrototypes(n_init=1), k=3).fit(table)
    assert ari(LABELS, search.labels_) == 1


@pytest.mark.parametrize("table", [customers(90)[0], CATEGORIES["flags"]], ids=["mixed", "flags"])
def test_a_clusterer_of_numbers_is_offered_the_categories_once(table):
    def of_numbers(rows, k):
        kinds.append(type(rows))
        return KMeans(k, random_state=0).fit_predict(rows)

    kinds = []
    search = ClusterSearch(of_numbers, k=(2, 5)).fit(table)
    assert (kinds, search.n_clusters_, search.complete_) == (
        [pd.DataFrame] + 4 * [np.ndarray],
        3,
        True,
    )
    kinds.clear()
    ClusterSearch(Clusterer(of_numbers, raw=False), k=3).fit(table)
    assert kinds == [np.ndarray]


def test_a_clusterer_that_takes_both_keeps_the_far_better_input():
    def lenient(rows, k):
        if isinstance(rows, pd.DataFrame):
            return np.arange(len(rows)) * k // len(rows)
        return KMeans(k, random_state=0).fit_predict(rows)

    assert ari(LABELS, ClusterSearch(lenient, k=3).fit(COLOURS).labels_) > 0.9


@pytest.mark.parametrize("raw", [None, True])
@pytest.mark.parametrize("container", [list, np.array, pd.Series])
def test_a_text_pipeline_gets_the_texts(container, raw, tmp_path):
    pipeline = Clusterer(make_pipeline(TfidfVectorizer(), KMeans(n_init=3)), raw=raw)
    search = ClusterSearch(pipeline, k=(2, 4)).fit(container(TEXTS))
    assert ari(LABELS, search.labels_) == 1
    assert "goal" in search.best_estimator_.estimator_[0].vocabulary_
    model = cvi_tune.load_model(search.save(tmp_path / "m.cvi"))
    for rule in (search, search.best_estimator_, model):
        assert rule.predict(["the coach and his team"]).tolist() == [search.labels_[0]]


def test_a_text_pipeline_gets_a_tables_one_text_in_a_study():
    table = pd.DataFrame({"id": range(90), "note": TEXTS})
    objective = Objective(table, lambda _: make_pipeline(TfidfVectorizer(), KMeans(3, n_init=3)))
    study = cvi_tune.create_study()
    study.optimize(objective, 2)
    assert ari(LABELS, objective.labels(study.trials[1])) == 1


def test_a_missing_text_is_an_empty_one():
    pipeline = make_pipeline(TfidfVectorizer(), KMeans(n_init=3))
    labels = ClusterSearch(pipeline, k=3).fit([None, *TEXTS]).labels_
    assert ari(LABELS, labels[1:]) == 1


def test_series_keep_their_shape_for_the_clusterer_and_the_metric():
    series = X[:, None, :] + RNG.normal(0, 0.1, (90, 5, 2))

    def by_means(rows, k):
        return KMeans(k, random_state=0).fit_predict(rows.mean(axis=1))

    def between_means(one, other):
        return np.linalg.norm(one[:, :2].mean(axis=0) - other[:, :2].mean(axis=0))

    for metric in (None, between_means):
        search = ClusterSearch(by_means, k=(2, 4), metric=metric).fit(series)
        assert ari(LABELS, search.labels_) == 1
        assert np.array_equal(search.predict(series + 0.01), search.labels_)


def of(k):
    return LABELS % k


@pytest.mark.parametrize(
    ("function", "space", "params"),
    [
        (lambda X, groups: of(groups), None, {"k": 3}),
        (lambda X, size=1, *, n_clusters: of(n_clusters), None, {"k": 3}),
        (lambda *arguments: of(arguments[1]), None, {"k": 3}),
        (lambda X, size, k: of(k), {"size": [7]}, {"k": 3, "size": 7}),
        (lambda X, size: of(size), {"size": [2, 3]}, {"size": 3}),
        (lambda X, size=3: of(size), None, {}),
        (lambda X: LABELS, None, {}),
    ],
)
def test_a_function_gets_k_only_if_it_has_one(function, space, params):
    space = space and {name: CategoricalDistribution(values) for name, values in space.items()}
    search = ClusterSearch(Clusterer(function, space, name="mine"), k=(2, 3)).fit(X)
    assert search.best_params_ == {"algorithm": "mine", **params}


DIRECTIONS = (1 + 0.6 * np.eye(3, 5)[LABELS] + RNG.normal(0, 0.04, (90, 5))) * np.exp(
    RNG.uniform(0, 4, (90, 1))
)


def linked(metric, k=2):
    return AgglomerativeClustering(k, metric=metric, linkage="average")


def by_angle(trial):
    return linked("cosine", trial.suggest_int("k", 2, 4))


def metric_of(study):
    return study.user_attrs["cvi_tune"]["metric"]


@pytest.mark.parametrize("algorithms", [linked("cosine"), ["kmeans", linked("cosine")], by_angle])
def test_the_estimators_distance_judges_in_a_search_and_in_a_study(algorithms):
    search = ClusterSearch(algorithms, k=(2, 4), exhaustive=True).fit(DIRECTIONS)
    assert (ari(LABELS, search.labels_), search.verdict_) == (1, "separate")
    study = cvi_tune.create_study()
    study.optimize(Objective(DIRECTIONS, algorithms, k=(2, 4)), 8)
    assert metric_of(study) == metric_of(search.study_) == "cosine"
    best = cvi_tune.select(study)
    assert best.values == search.best_trial_.values
    assert ari(LABELS, Objective(DIRECTIONS, algorithms).labels(best, study)) == 1
    assert ClusterSearch.from_study(study, DIRECTIONS).verdict_ == "separate"


@pytest.mark.parametrize(
    ("estimator", "rows", "metric"),
    [
        (linked("l1"), X, "manhattan"),
        (DBSCAN(2, metric="minkowski", p=2), X, "euclidean"),
        (linked("chebyshev"), X, "chebyshev"),
        (linked("precomputed"), pairwise_distances(X), "precomputed"),
        (
            make_pipeline(FunctionTransformer(pairwise_distances), linked("precomputed")),
            X,
            "euclidean",
        ),
    ],
)
def test_other_names_for_a_distance(estimator, rows, metric):
    assert metric_of(ClusterSearch(estimator, k=3).fit(rows).study_) == metric


def either(trial):
    return linked(["cosine", "manhattan"][trial.number % 2], 3)


@pytest.mark.parametrize(
    ("algorithms", "cause"),
    [
        (DBSCAN(2, metric="minkowski", p=3), "'minkowski with p=3', which cvi-tune cannot"),
        ([linked("cosine"), linked("l1")], r"\(cosine, manhattan\)"),
        (Clusterer(linked("l2"), {"metric": CategoricalDistribution(["l2", "l1"])}), "different"),
        (either, r"\(cosine, manhattan\)"),
    ],
)
def test_a_distance_that_is_lacking_or_in_dispute_is_asked_for(algorithms, cause):
    with pytest.raises(ValueError, match=f"{cause}.*metric="):
        ClusterSearch(algorithms, k=3, n_trials=2).fit(X)
    with pytest.raises(ValueError, match=f"{cause}.*metric="):
        cvi_tune.create_study().optimize(Objective(X, algorithms), 2)
    assert ClusterSearch(algorithms, k=3, n_trials=2, metric="euclidean").fit(X).n_clusters_ == 3


def test_an_objective_calls_suggest_only_for_its_trials():
    calls = []
    objective = Objective(DIRECTIONS, lambda trial: calls.append(trial.number) or by_angle(trial))
    cvi_tune.create_study().optimize(objective, 3)
    assert calls == [0, 1, 2]
