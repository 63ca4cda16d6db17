"""What a model says of new rows that are no longer like the searched ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, blobs, curves, customers, texts
from scipy import sparse
from scipy.spatial.distance import cdist

from cvi_tune import ClusterSearch, load_model

pytestmark = pytest.mark.filterwarnings("ignore:Column")
TABLE = customers(900)[0]
NEW = customers(600, seed=1)[0]


def saved(search, folder):
    return load_model(search.save(folder / "m.cvi"))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return saved(ClusterSearch().fit(TABLE), tmp_path_factory.mktemp("model"))


def drifted(frame):
    return set(frame.index[frame["drifted"]])


def test_rows_of_the_same_kind_raise_no_alarm(model):
    frame = model.drift(NEW)
    assert list(frame.index) == ["age", "spend", "visits", "plan", "newsletter", "clusters"]
    assert (frame["drifted"].dtype, drifted(frame)) == (bool, set())
    alarms = [
        model.drift(customers(300, seed)[0].sample(100, random_state=seed))["drifted"].any()
        for seed in range(2, 62)
    ]
    assert np.mean(alarms) <= 0.05
    assert not drifted(model.drift(NEW.iloc[:1]))


def test_a_change_must_be_large_as_well_as_significant(tmp_path):
    model = saved(ClusterSearch("kmeans", k=3).fit(blobs(20_000)[0]), tmp_path)
    frame = model.drift(blobs(200_000, seed=1)[0] + [0.3, 0])
    assert frame["p_value"][0] < 1e-6
    assert not drifted(frame)


@pytest.mark.parametrize(
    ("change", "names", "words"),
    [
        ({"newsletter": "yes"}, {"newsletter"}, "newsletter: "),
        ({"plan": NEW["plan"].replace("basic", "starter")}, {"plan"}, "against"),
        (
            {"visits": NEW["visits"].mask(NEW.index % 5 == 0)},
            {"visits"},
            "are empty, against 6% before",
        ),
        ({"spend": 2 * NEW["spend"]}, {"spend"}, "are below"),
        ({"age": NEW["age"] + 3}, {"age"}, "are below"),
    ],
)
def test_the_column_that_changed_is_named(model, change, names, words):
    frame = model.drift(NEW.assign(**change))
    assert drifted(frame) == names
    name = frame["change"][frame["drifted"]].idxmax()
    assert words in f"{name}: {frame['what'][name]}."


def test_the_size_of_a_change_is_the_share_of_the_rows_that_moved(model):
    frame = model.drift(NEW.assign(spend=0.0, visits=NEW["visits"].mask(NEW.index % 2 == 0)))
    assert frame["change"]["spend"] > 0.94
    assert frame.loc["visits", ["gaps_before", "gaps_now"]].tolist() == pytest.approx(
        [0.05, 0.52], abs=0.02
    )
    one_cluster = model.drift(NEW[::3]).loc["clusters"]
    assert (one_cluster["drifted"], one_cluster["change"]) == (True, pytest.approx(2 / 3, abs=0.01))


@pytest.mark.parametrize("moved", [-1, 1])
def test_a_value_that_most_rows_share_may_move_either_way(tmp_path, moved):
    rng = np.random.default_rng(0)
    table = TABLE.assign(term=np.where(rng.random(900) < 0.9, 12.0, rng.uniform(6, 11, 900)))
    model = saved(ClusterSearch("kmeans", k=3).fit(table), tmp_path)
    assert not drifted(model.drift(table.astype({"term": "float32"})))
    assert "term" in drifted(model.drift(table.replace({"term": {12: 12 + moved}})))


def test_blocks_add_up(model):
    rows = pytest.importorskip("dask.dataframe").from_pandas(NEW, npartitions=3)
    pd.testing.assert_frame_equal(model.drift(rows), model.drift(NEW))


def test_other_kinds_of_table(tmp_path):
    series = curves()
    notes = texts("latin")
    (X, group) = blobs(300)
    model = saved(ClusterSearch(scale="auto").fit(series), tmp_path)
    assert drifted(model.drift(series.assign(**{"3": series["3"] + 9}))) == {"3"}
    model = saved(ClusterSearch().fit(notes), tmp_path)
    assert drifted(model.drift(notes[::3])) == {"note", "clusters"}
    model = saved(ClusterSearch("kmeans").fit(sparse.csr_array(X)), tmp_path)
    assert drifted(model.drift(sparse.csr_array(X + np.array([0, 1.5])))) == {1}
    model = saved(ClusterSearch(metric="precomputed").fit(cdist(X, X)), tmp_path)
    with pytest.warns(UserWarning, match="only the clusters' shares"):
        assert drifted(model.drift(cdist(X[group > 0], X))) == {"clusters"}


def test_a_column_that_is_called_clusters(tmp_path):
    table = TABLE.rename(columns={"age": "clusters"})
    assert saved(ClusterSearch("kmeans", k=3).fit(table), tmp_path).drift(table).index.is_unique


def test_a_stored_baseline_gives_what_it_did():
    """The fixture was written when baselines were new. Never regenerate it."""
    rows = pd.read_csv(FIXTURES / "model-2-baseline.csv")
    model = load_model(FIXTURES / "model-2-baseline.cvi")
    assert model.predict(rows).tolist() == rows["cluster"].tolist()
    assert model.assign(rows)["firmness"].tolist() == pytest.approx(list(rows.firmness), abs=0.002)
    found = model.drift(rows)
    assert (drifted(found), found["gaps_before"]["visits"]) == ({"age"}, pytest.approx(0.025))


def test_older_models_give_what_they_can():
    rows = pd.read_csv(FIXTURES / "model-1.csv")
    model = load_model(FIXTURES / "model-1-table.cvi")
    with pytest.warns(UserWarning, match="earlier release.*test the columns"):
        assert list(model.drift(rows).index) == ["clusters"]
    assert np.array_equal(model.predict_proba(rows).argmax(axis=1), model.predict(rows))
    assert model.transform(rows).shape == (len(rows), len(model.names))

    rows = pd.read_csv(FIXTURES / "model-2-kinds.csv")
    model = load_model(FIXTURES / "model-2-kinds.cvi")
    with pytest.warns(UserWarning, match="earlier release.*categories and gaps"):
        same = model.drift(rows)
    with pytest.warns(UserWarning, match="earlier release"):
        moved = model.drift(rows.assign(worth="$1"))
    assert drifted(moved) - drifted(same) - {"clusters"} == {"worth"}
    assert same["gaps_before"].isna().all()


def test_levels_that_were_common_by_luck_raise_no_alarm(tmp_path):
    def rows(seed):
        shop = np.random.default_rng(seed).integers(110, size=1500)
        return pd.DataFrame(blobs(1500, seed=seed)[0]).assign(shop=[f"shop {n}" for n in shop])

    search = ClusterSearch("kmeans", k=3, roles={"shop": "category"}).fit(rows(0))
    model = load_model(search.save(tmp_path / "m"))
    assert not drifted(model.drift(rows(1)))
    assert drifted(model.drift(rows(1).assign(shop="online"))) - {"clusters"} == {"shop"}


def test_quartiles_alone_raise_no_false_alarm(model):
    with pytest.warns(UserWarning, match="earlier release"):
        assert not drifted(replace(model, baseline=None).drift(NEW))


def test_firmness_falls_with_what_a_row_lacks(model):
    row = NEW.iloc[[0]]
    columns = ["visits", "age", "plan", "spend", "newsletter"]
    rows = pd.concat([row.assign(**dict.fromkeys(columns[:n], np.nan)) for n in range(6)])
    found = model.assign(rows)
    assert found["firmness"].is_monotonic_decreasing
    assert found["firmness"].iloc[[0, -1]].tolist() == pytest.approx([1, 1 / 3], abs=0.002)
    assert found["firmness"].iloc[1] < 0.9
    assert found["unusual"].iloc[[0, 1, -1]].tolist() == [False, False, True]


def test_a_blank_is_no_lack(tmp_path):
    has_car = TABLE.index % 3 == 0
    table = TABLE.assign(
        car_age=TABLE["age"].where(has_car) / 5, car_km=TABLE["spend"].where(has_car) * 90
    )
    found = saved(ClusterSearch("kmeans", k=3).fit(table), tmp_path).assign(table)
    assert found["firmness"][~has_car].median() > 0.99
