"""Recipe as a scikit-learn transformer."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import ari, customers, texts
from sklearn.cluster import KMeans
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from cvi_tune import Clusterer, ClusterSearch, Recipe

TABLE, GROUP = customers()


@parametrize_with_checks([Recipe(), Recipe(scale="standard")])
@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_it_prepares_a_mixed_table_for_any_clusterer():
    pipeline = make_pipeline(Recipe(), KMeans(3, n_init=3, random_state=0)).fit(TABLE)
    assert ari(GROUP, pipeline.predict(TABLE)) > 0.98
    later, group = customers(seed=1)
    assert ari(group, pickle.loads(pickle.dumps(pipeline)).predict(later.iloc[:, ::-1])) > 0.98
    assert pipeline[0].columns_["role"]["id"] == "ignore"


@pytest.mark.parametrize("table", [TABLE, texts("latin")], ids=["mixed", "text"])
def test_its_points_are_those_that_a_search_clusters(table):
    seen = []

    def noting(X, k):
        seen.append(np.asarray(X))
        return np.arange(len(X)) % k

    search = ClusterSearch(Clusterer(noting, raw=False), k=2).fit(table)
    recipe = Recipe().fit(table)
    assert recipe.transform(table) == pytest.approx(seen[0], abs=1e-5)
    pd.testing.assert_frame_equal(recipe.columns_, search.columns_)


def test_each_line_of_a_log_gets_its_customers_point():
    rng = np.random.default_rng(0)
    who = rng.integers(0, 40, 400)
    log = pd.DataFrame({"customer": who, "amount": rng.lognormal(who / 10, 0.1)})
    points = Recipe(by="customer").set_output(transform="pandas").fit_transform(log)
    assert (points.groupby(log["customer"]).nunique() == 1).all(axis=None)
    assert len(points.drop_duplicates()) == 40
