"""Clusterers that get the table as it came."""

import pickle

import numpy as np
import pandas as pd
import polars
import pytest
from helpers import ari, blobs, customers
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_wine
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler

import cvi_tune
from cvi_tune import Clusterer, ClusterSearch, read_table

TABLE, GROUP = customers()
X, LABELS = blobs(300)
BY_NAME = make_pipeline(
    make_column_transformer((StandardScaler(), ["age"]), (OneHotEncoder(), ["plan"])),
    KMeans(n_init=3),
)


def seen_by(data, **options):
    seen = []

    def look(rows, k):
        seen.append(rows)
        return np.arange(rows.shape[0]) % k

    return ClusterSearch(Clusterer(look, raw=True), k=2, **options).fit(data), seen[0]


@pytest.mark.parametrize("options", [{}, {"max_rows": 150}, {"n_jobs": 2}])
def test_a_column_transformer_sees_its_columns(options):
    search = ClusterSearch(Clusterer(BY_NAME, raw=True), k=(2, 4), **options).fit(TABLE)
    assert (search.n_clusters_, search.complete_) == (3, True)
    assert ari(GROUP, search.labels_) > 0.75
    assert ari(search.labels_, search.best_estimator_.predict(TABLE)) > 0.9
    assert search.stability(1).same_k == 1


def test_names_types_and_index_are_as_they_came():
    table = TABLE.astype({"plan": "category", "age": "int16"}).set_index(TABLE["id"] * 2)
    search, seen = seen_by(table, max_rows=100)
    pd.testing.assert_frame_equal(seen, table.iloc[search.sample_indices_])
    seen.iloc[:, 1] = 0
    assert table["age"].min() > 0


@pytest.mark.parametrize(
    "form", [np.asarray, sparse.csr_matrix, polars.DataFrame, np.ndarray.tolist]
)
def test_the_container_is_as_it_came(form):
    def numbers(rows):
        return rows.toarray() if sparse.issparse(rows) else np.array(rows)

    seen = []
    look = Clusterer(lambda rows, k: seen.append(rows) or LABELS, raw=True)
    ClusterSearch(look, k=3, scale="standard").fit(form(X))
    assert type(seen[0]) is type(form(X))
    assert np.array_equal(numbers(seen[0]), X)


def test_a_file_and_a_log(tmp_path):
    TABLE.to_csv(tmp_path / "t.csv", index=False)
    assert list(seen_by(read_table(tmp_path / "t.csv"))[1]) == list(TABLE)
    log = pd.DataFrame({"who": np.arange(300) % 60, "amount": X[:, 0]})
    summary = seen_by(log, by="who")[1]
    assert (len(summary), "mean amount" in summary) == (60, True)


def test_columns_that_the_user_keeps_out_stay_out():
    table = TABLE.assign(secret="hunter2", churn=GROUP)
    roles = {"secret": "ignore", "churn": "describe"}
    assert list(seen_by(table, roles=roles)[1]) == list(TABLE)
    search = ClusterSearch(Clusterer(BY_NAME, raw=True), k=3, roles=roles).fit(table)
    assert b"hunter2" not in pickle.dumps(search)


def test_rows_that_are_set_aside_are_not_handed_over():
    seen = seen_by(np.vstack([X, X[:18:3] + 60]), min_cluster_size=10)[1]
    assert np.array_equal(seen, X)


def over_the_scaler(trial):
    scaler = trial.suggest_categorical("scaler", ["none", "standard"])
    first = StandardScaler() if scaler == "standard" else FunctionTransformer()
    return Clusterer(make_pipeline(first, KMeans(3, n_init=5)), raw=True, name="mine")


def test_scalers_are_compared_on_the_same_points():
    wines, cultivar = load_wine(return_X_y=True, as_frame=True)
    search = ClusterSearch(over_the_scaler, exhaustive=True, scale="standard").fit(wines)
    assert (search.best_params_, set(search.results_["algorithm"])) == (
        {"scaler": "standard"},
        {"mine"},
    )
    found = [ari(cultivar, search.labels_for(number)) for number in search.results_.index]
    assert found[0] > 0.85 > 0.45 > found[1]
    for own in (search, ClusterSearch.from_study(search.study_, wines, over_the_scaler)):
        assert ari(search.labels_, own.best_estimator_.predict(wines)) == 1


def test_raw_and_prepared_rows_share_no_step():
    pipeline = make_pipeline(FunctionTransformer(), KMeans(3, n_init=3))
    wide = X * [1, 1000]
    pool = {"raw": Clusterer(pipeline, raw=True), "prepared": pipeline}
    assert ClusterSearch(pool, k=3, scale="standard").fit(wide).results_["t"].nunique() == 2


def test_a_stored_study_tells_raw_from_prepared(tmp_path):
    options = {"k": 3, "storage": tmp_path / "s.log"}
    ClusterSearch(Clusterer(KMeans(), raw=True), **options).fit(X)
    with pytest.raises(ValueError, match="on the raw table"):
        ClusterSearch(Clusterer(KMeans()), **options).fit(X)


def only_prepared(trial):
    return KMeans(3)


def only_raw(trial):
    numbers = make_column_transformer(("passthrough", ["age", "spend"]))
    return Clusterer(make_pipeline(numbers, KMeans(3)), raw=True)


def test_a_search_keeps_no_raw_rows_that_nothing_asked_for():
    named = TABLE.assign(name=[f"person {n}" for n in range(300)])
    search = ClusterSearch(only_prepared, n_trials=1, max_rows=100).fit(named)
    raw = ClusterSearch(only_raw, n_trials=1, max_rows=100).fit(named)
    assert len(pickle.dumps(search)) < len(pickle.dumps(raw)) - 3000


def test_a_suggested_clusterer_has_no_space_of_its_own():
    objective = cvi_tune.Objective(X, lambda trial: Clusterer(KMeans(), k_param="n_clusters"))
    with pytest.raises(TypeError, match="Draw its parameters from the trial"):
        cvi_tune.create_study().optimize(objective, 1)
