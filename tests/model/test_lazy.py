"""A Dask DataFrame gives what the same rows do in pandas, on a local cluster."""

import pickle
import subprocess
import sys
from dataclasses import replace

import cloudpickle
import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster

from cvi_tune import ClusterSearch, Objective, load_model


def table(n_rows, seed=0):
    rng = np.random.default_rng(seed)
    group = rng.integers(3, size=n_rows)
    columns = {
        "spend": rng.normal(8 * group),
        "visits": np.where(rng.random(n_rows) < 0.05, np.nan, rng.normal(8 * (group == 1))),
        "plan": np.array(["free", "basic", "gold"])[group],
    }
    return pd.DataFrame(columns, 5 * np.arange(n_rows))


NEW = table(600, seed=1)


@pytest.fixture(scope="module", autouse=True)
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    search = ClusterSearch("kmeans", k=3).fit(table(300))
    saved = load_model(search.save(tmp_path_factory.mktemp("model") / "m.cvi"))
    return replace(saved, renamed=[0], numbers=np.array([1, 4, 5]))


def with_empty_partitions(frame):
    whole = dd.from_pandas(frame, npartitions=6)
    kept = lambda part: part[(part.index >= 500) & ((part.index < 1400) | (part.index >= 2100))]  # noqa: E731
    return whole.map_partitions(kept), kept(frame)


@pytest.mark.parametrize("method", ["predict", "assign", "transform", "predict_proba"])
def test_results_have_the_partitions_the_index_and_the_values(model, method):
    X, rows = with_empty_partitions(NEW)
    found = getattr(model, method)(X)
    assert found.divisions == X.divisions
    assert found.map_partitions(len).compute().tolist() == [0, 100, 80, 0, 80, 100]
    computed = found.compute()
    expected = getattr(model, method)(rows)
    assert computed.index.equals(rows.index)
    assert np.ravel(computed).tolist() == pytest.approx(np.ravel(expected).tolist())
    assert np.array_equal(computed.dtypes, found.dtypes)


def test_labels_go_beside_the_rows_of_parquet_files(model, tmp_path):
    dd.from_pandas(NEW, npartitions=5).to_parquet(tmp_path / "in")
    X = dd.read_parquet(tmp_path / "in")
    labels = model.predict(X)
    X.assign(cluster=labels).to_parquet(tmp_path / "out")
    assert pd.read_parquet(tmp_path / "out")["cluster"].tolist() == model.predict(NEW).tolist()


def test_nothing_is_computed_until_it_is_asked_for(model):
    def refuse(*_, **__):
        raise RuntimeError("computed")

    with dask.config.set(scheduler=refuse):
        found = model.predict(dd.from_pandas(NEW, 3))
        with pytest.raises(RuntimeError, match="computed"):
            found.compute()


def test_all_partitions_share_one_copy_of_the_model(model):
    graph = dict(model.predict(dd.from_pandas(NEW, 30)).dask)
    size = len(cloudpickle.dumps(model))
    assert sum(len(cloudpickle.dumps(task)) >= size for task in graph.values()) == 1


def test_drift_adds_up_over_partitions(model):
    X, rows = with_empty_partitions(NEW.assign(spend=NEW["spend"] + 3))
    pd.testing.assert_frame_equal(model.drift(X), model.drift(rows))
    with pytest.raises(ValueError, match="no rows"):
        model.drift(X[X["spend"] > 99])


@pytest.mark.parametrize("n_partitions", [1, 4])
def test_all_partitions_settle_the_order_of_dates_and_the_decimal_mark(n_partitions):
    late = np.arange(90) % 2
    days = pd.Timestamp("2024-01-10") + pd.to_timedelta(300 * late + range(90), "D")
    frame = pd.DataFrame({"joined": days, "spend": 1 + late + np.arange(90) / 400})
    search = ClusterSearch("kmeans", k=2, roles={"joined": "measurement"}).fit(frame)
    rows = pd.DataFrame(
        {"joined": ["25/01/2024"] * 2 + ["02/12/2024"] * 6, "spend": ["1,1"] * 2 + ["2,125"] * 6}
    )
    typed = pd.DataFrame({"joined": ["2024-01-25", "2024-12-02"], "spend": [1.1, 2.125]})
    found = search.transform(dd.from_pandas(rows, n_partitions)).compute()
    assert found.iloc[[0, -1]].to_numpy() == pytest.approx(search.transform(typed))


@pytest.mark.filterwarnings("ignore:Column .joined. runs")
def test_all_partitions_settle_the_unit_of_dates_that_are_numbers():
    days = pd.Timestamp("2024-01-10") + pd.to_timedelta(np.arange(90) % 2 * 300 + range(90), "D")
    search = ClusterSearch("kmeans", k=2, roles={"joined": "measurement"})
    search.fit(pd.DataFrame({"joined": days}))
    rows = pd.DataFrame({"joined": [*range(1_705_000_000, 1_705_000_006), 86_400, 86_400]})
    found = search.transform(dd.from_pandas(rows, 4)).compute()
    assert found.iloc[-1].tolist() == pytest.approx(search.transform({"joined": "1970-01-02"})[0])


def searched_rows(X, max_rows):
    """Return the labels of the rows that a search took, which are all that its copy keeps."""
    search = ClusterSearch("kmeans", k=3, max_rows=max_rows).fit(X)
    return pickle.loads(pickle.dumps(search)).labels_


def test_the_sample_is_uniform_and_the_same_for_any_partitions():
    frame = table(20_000).sort_values("plan").reset_index(drop=True)
    uneven = dd.from_pandas(frame, 2).repartition(divisions=[0, 1, 3, 100, 18_000, 19_999])
    labels = searched_rows(uneven, 100)
    assert labels.tolist() == searched_rows(dd.from_pandas(frame, 7), 100).tolist()
    assert len(labels) == 2000
    assert np.bincount(labels) == pytest.approx([667] * 3, abs=70)


@pytest.mark.parametrize("max_rows", [100, None])
def test_a_small_frame_is_searched_whole(max_rows):
    X, rows = with_empty_partitions(NEW)
    assert len(searched_rows(X, max_rows)) == len(rows)


def test_a_wide_frame_gives_fewer_rows():
    narrow = table(6000)[["spend"]]
    wide = narrow.join(pd.DataFrame(np.zeros((6000, 4999), bool), narrow.index).add_prefix("x"))
    search = ClusterSearch("kmeans", k=3, max_rows=300, roles={"x*": "ignore"})
    with dask.config.set(scheduler="sync"):  # as sending so wide a frame to the workers is slow
        search.fit(dd.from_pandas(wide, 2))
    assert len(search.labels_for(search.best_trial_)) == 5000


def test_what_needs_all_rows_at_once_is_refused(tmp_path):
    log = table(900).assign(customer=np.arange(900) % 90)
    model = load_model(ClusterSearch("kmeans", k=2, by="customer").fit(log).save(tmp_path / "m"))
    with pytest.raises(ValueError, match="A log cannot"):
        model.predict(dd.from_pandas(log, 2))
    X = dd.from_pandas(log, 2)
    with pytest.raises(ValueError, match="A log cannot"):
        ClusterSearch(by="customer").fit(X)
    with pytest.raises(ValueError, match=r"Pass X.compute\(\)"):
        Objective(X, "kmeans")
    vectors = pd.DataFrame({"x": range(9), "v": list(np.random.default_rng(0).random((9, 1200)))})
    with pytest.raises(ValueError, match="'v' holds arrays that Dask has turned"):
        ClusterSearch().fit(dd.from_pandas(vectors, 2))
    with pytest.raises(ValueError, match="distances"):
        ClusterSearch(metric="precomputed").fit(X)
    with pytest.raises(ValueError, match=r"sample_weight.*role 'weight'"):
        ClusterSearch().fit(X, sample_weight=np.ones(900))


def test_a_search_fits_a_sample_and_labels_every_row_lazily():
    frame = table(6000)
    X = dd.from_pandas(frame, 4)
    search = ClusterSearch("kmeans", max_rows=200).fit(X)
    assert (search.n_clusters_, list(search.feature_names_in_)) == (3, list(frame))
    for found in (search.labels_, search.predict(X), search.transform(X), search.predict_proba(X)):
        assert found.divisions == X.divisions
    assert search.labels_.compute().tolist() == search.predict(frame).tolist()
    assert search.score(X) == search.score(frame)
    assert search.choose(k=2).labels_.nunique().compute() == 2
    copy = pickle.loads(pickle.dumps(search))
    assert (len(copy.labels_), copy.predict(X).npartitions) == (4000, 4)
    assert isinstance(search.fit(NEW).labels_, np.ndarray)


def test_a_pandas_frame_needs_no_dask(tmp_path):
    ClusterSearch("kmeans", k=3).fit(NEW).save(tmp_path / "m.cvi")
    code = (
        "import sys, cvi_tune; model = cvi_tune.load_model(sys.argv[1]); "
        "model.predict({'spend': 1, 'visits': 2, 'plan': 'free'}); print('dask' in sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", code, tmp_path / "m.cvi"], text=True)
    assert said == "False\n"
