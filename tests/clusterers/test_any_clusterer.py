"""The user's own estimators, pipelines, functions and partitions."""

import hdbscan
import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs
from kmodes.kmodes import KModes
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from sklearn import cluster, mixture
from sklearn.base import ClusterMixin
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, KBinsDiscretizer

import cvi_tune
from cvi_tune import Clusterer, ClusterSearch
from cvi_tune.objectives import score

X, LABELS = blobs(120, gap=14)
SETTINGS = {"DBSCAN": {"eps": 2}, "OPTICS": {"min_samples": 20}, "HDBSCAN": {"copy": True}}
SKLEARN = [
    kind(**SETTINGS.get(name, {}))
    for name in cluster.__all__
    if isinstance(kind := getattr(cluster, name), type)
    and issubclass(kind, ClusterMixin)
    and name != "FeatureAgglomeration"
]
OTHERS = [mixture.GaussianMixture(), mixture.BayesianGaussianMixture(), hdbscan.HDBSCAN()]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", SKLEARN + OTHERS, ids=lambda e: type(e).__name__)
def test_every_row_clusterer(estimator):
    search = ClusterSearch(estimator, k=(2, 5)).fit(X)
    assert ari(LABELS, search.labels_) > 0.95
    assert np.array_equal(search.predict(X), search.labels_)
    assert type(search.best_estimator_.estimator_) is type(estimator)
    assert not hasattr(estimator, "n_features_in_")


@pytest.mark.parametrize(
    "kind",
    [cluster.FeatureAgglomeration, cluster.SpectralBiclustering, cluster.SpectralCoclustering],
)
def test_clusterers_that_give_no_row_labels_say_so(kind):
    with pytest.raises(ValueError, match=r"No trial is usable.*labels"):
        ClusterSearch(kind(), k=2).fit(np.abs(X))


def test_a_clusterer_from_outside_at_the_end_of_a_pipeline():
    labels = np.arange(120) % 4
    data = np.random.default_rng(0).normal(size=(120, 2)) + 20 * np.c_[labels % 2, labels // 2]
    pipeline = make_pipeline(KBinsDiscretizer(2, encode="ordinal", strategy="uniform"), KModes())
    search = ClusterSearch(pipeline, k=(2, 4)).fit(data)
    assert search.best_params_ == {"algorithm": "KModes", "k": 4}
    assert ari(labels, search.labels_) == 1


class Plain:
    """No scikit-learn base class, and an unusual name for k."""

    def __init__(self, groups=2):
        self.groups = groups

    def fit(self, X):
        self.labels_ = cluster.KMeans(self.groups, random_state=0).fit_predict(X)


def test_a_mixed_list_with_twins():
    def by_function(X, k, init):
        return cluster.KMeans(k, init=init, random_state=0).fit_predict(X)

    algorithms = [
        "ward",
        cluster.AgglomerativeClustering(linkage="single"),
        cluster.AgglomerativeClustering(linkage="complete"),
        make_pipeline(PCA(2), mixture.GaussianMixture()),
        Clusterer(Plain(), k_param="groups"),
        (by_function, {"init": CategoricalDistribution(["random", "k-means++"])}),
        lambda X, k: np.arange(len(X)) % k,
        {"truth": LABELS},
    ]
    counts = ClusterSearch(algorithms, k=(2, 4)).fit(X).results_["algorithm"].value_counts()
    assert counts.to_dict() == {
        "ward": 3,
        "AgglomerativeClustering": 3,
        "AgglomerativeClustering_2": 3,
        "GaussianMixture": 3,
        "Plain": 3,
        "by_function": 6,
        "lambda": 3,
        "truth": 1,
    }


def test_own_search_spaces():
    dbscan = Clusterer(cluster.DBSCAN(), {"eps": FloatDistribution(0.05, 5, log=True)})
    birch = Clusterer(cluster.Birch(), {"n_clusters": IntDistribution(2, 3)})
    search = ClusterSearch([dbscan, birch]).fit(X)
    tried = search.study_.trials_dataframe()
    assert tried["params_DBSCAN_eps"].nunique() == 30
    assert sorted(tried["params_Birch_n_clusters"].dropna()) == [2, 3]
    assert ari(LABELS, search.labels_) == 1


def test_a_pipeline_is_scored_on_the_data_that_the_search_was_given():
    cloud = np.random.default_rng(0).normal(size=(200, 2))
    search = ClusterSearch(make_pipeline(FunctionTransformer(np.sign), cluster.KMeans()), k=4)
    search.fit(cloud)
    assert search.results_["t"].min() == score(cloud, search.labels_).t
    assert search.verdict_ == "continuum"


def test_pipelines_can_pick_columns_by_name():
    columns = make_column_transformer(("passthrough", ["east", "north"]))
    search = ClusterSearch(make_pipeline(columns, cluster.KMeans()), scale="standard")
    assert search.fit(pd.DataFrame(X, columns=["east", "north"])).n_clusters_ == 3


def test_partitions_made_elsewhere():
    made = {
        "halves": X[:, 0] > 0,
        "truth": np.array(list("abc"))[LABELS],
        "many": np.arange(120) // 3,
    }
    search = ClusterSearch(made).fit(X)
    assert search.best_params_ == {"algorithm": "truth"}
    assert search.results_.set_index("algorithm")["t"].to_dict() == pytest.approx(
        {name: score(X, labels).t for name, labels in made.items()}
    )
    study = cvi_tune.create_study()
    study.optimize(cvi_tune.Objective(X, made))
    assert cvi_tune.select(study).params == search.best_params_


@pytest.mark.parametrize(
    ("algorithms", "message"),
    [
        (cluster.KMeans, "Pass an instance"),
        (3, "not an algorithm"),
        ({"short": [0, 1]}, "Partition 'short'.*length 2"),
        (Clusterer(cluster.KMeans(), k_param="groups"), "no parameter 'groups'"),
        (Clusterer(cluster.DBSCAN(), {"eps": [1, 2]}), "Optuna distributions"),
    ],
)
def test_bad_algorithms(algorithms, message):
    with pytest.raises(ValueError, match=message):
        ClusterSearch(algorithms).fit(X)


def test_an_estimator_that_only_fits_and_predicts():
    class Predictor:
        def fit(self, data):
            self.model_ = cluster.KMeans(3, random_state=0).fit(data)

        def predict(self, data):
            return self.model_.predict(data)

    data, labels = blobs()
    assert ari(labels, ClusterSearch(Predictor()).fit(data).labels_) == 1
