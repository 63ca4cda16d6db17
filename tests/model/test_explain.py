"""Why a row is where it is."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, blobs, bodies, curves, customers, texts
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import make_circles
from sklearn.neighbors import kneighbors_graph

from cvi_tune import ClusterSearch, load_model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X, GROUP = blobs(120, n_columns=4)
PLACES = pd.DataFrame(X[:, :2] + 30, columns=["lat", "lon"])
KINDS = {
    "array": (X, {}, r"column [12] at -?[\d.]+ \(usually"),
    "sparse": (sparse.csr_array(X), {"metric": "cosine"}, "column [12] at"),
    "manhattan": (X, {"metric": "manhattan"}, "column [12] at"),
    "mixed": (customers(120)[0], {}, "(age|spend|visits|plan) "),
    "local": (customers(120)[0], {"view": "local"}, "(age|spend|visits|plan) "),
    "shape": (bodies(120)[0], {"view": "shape"}, "(head|wing|tail) "),
    "places": (PLACES, {"metric": "haversine"}, r"lat [\d.]+ .*; lon [\d.]+"),
    "place": (PLACES, {"roles": {"l*": "place"}}, r"lat [\d.]+ .*; lon [\d.]+"),
    "curves": (curves(), {}, r"column \d+ at"),
    "text": (texts("latin"), {}, "the text in note is more like those here than in cluster"),
    "embedding": (pd.DataFrame({"v": list(X)}), {}, "the embedding in v is more like"),
    "distances": (cdist(X, X), {"metric": "precomputed"}, "at a distance of"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_search_and_its_model_give_the_same_reasons(kind, tmp_path):
    data, options, pattern = KINDS[kind]
    search = ClusterSearch({"given": np.arange(data.shape[0]) % 3}, **options).fit(data)
    found = search.explain(data)
    assert list(found) == ["cluster", "runner_up", "why"]
    assert found["cluster"].tolist() == search.labels_.tolist()
    assert (found["runner_up"] != found["cluster"]).all()
    assert np.mean([bool(re.search(pattern, why)) for why in found["why"]]) > 0.95
    model = load_model(search.save(tmp_path / "m.cvi"))
    assert model.explain(data).equals(found)
    assert pickle.loads(pickle.dumps(model)).explain(data[:3]).equals(found[:3])


def test_the_columns_that_part_the_two_clusters_are_cited_in_their_own_units():
    noise = np.random.default_rng(0).normal(size=(2, 120))
    table = pd.DataFrame(
        {
            "spend": np.array([790, 95, 790])[GROUP] + np.where(np.arange(120) < 30, noise[0], 0),
            "age": np.array([30, 30, 70])[GROUP] + noise[1],
            "plan": np.array(["<b>{0}\x1b", "basic", "<b>{0}\x1b"])[GROUP],
        },
        index=np.arange(120) + 7,
    )
    search = ClusterSearch({"given": GROUP}, roles={"spend": "measurement"}).fit(table)
    assert search.explain(table).index.equals(table.index)
    row = {"spend": 612, "age": 20, "plan": "<b>{0}\x1b"}
    rows = [row, row | {"age": 45, "spend": 812}, row | {"spend": None}, dict.fromkeys(row)]
    found = search.explain(rows)
    assert found["runner_up"][:2].tolist() == [1, 2]
    assert set(found["why"][0].split("; ")) == {
        "spend 612 (usually 790 here, 95 in cluster 1)",
        r"plan <b>{0}\x1b (usually basic in cluster 1)",
    }
    assert re.match(r"age 45 \(usually [23].* here, [67].* in cluster 2\)", found["why"][1])
    assert "spend" not in found["why"][2]
    assert "no value to go by" in found["why"][3]
    assert search.explain(row).equals(found[:1])


@pytest.mark.parametrize(
    ("name", "winter", "summer", "expected"),
    [
        ("weekday", ["Sat", "Sun", "Mon"], ["Wed", "Thu"], "Sunday (usually Wednesday"),
        ("month", ["Nov", "Dec", "Jan"], ["May", "Jun", "Jul"], "December (usually June"),
        ("month", [11, 12, 1], [5, 6, 7], "12 (usually 6"),
        ("month", [11, 0, 1], [5, 6, 7], "0 (usually 6"),
    ],
)
def test_days_and_months_are_cited_as_the_table_has_them(name, winter, summer, expected, tmp_path):
    table = pd.DataFrame({name: [*np.resize(winter, 60), *np.resize(summer, 27)]})
    search = ClusterSearch({"given": np.arange(87) // 60}, roles={name: "cycle"}).fit(table)
    for fitted in (search, load_model(search.save(tmp_path / "m.cvi"))):
        assert fitted.explain(table)["why"][1] == f"{name} {expected} in cluster 1)"


def test_rings_are_not_explained_by_their_middles():
    rings, ring = make_circles(300, noise=0.03, factor=0.4, random_state=0)
    whys = ClusterSearch({"rings": ring}).fit(rings).explain(rings)["why"]
    assert whys.str.startswith("closer to the nearest rows of this cluster").all()


def test_noise_and_one_cluster():
    data = np.vstack([X, X[:1] + np.array([0, 0, 0, 40])])
    found = ClusterSearch({"given": np.append(GROUP, -1)}).fit(data).explain(data).iloc[-1]
    assert (found["cluster"], found["runner_up"]) == (-1, 0)
    assert found["why"].startswith("in no cluster, and unlike cluster 0 by column 4 at 40")
    cloud = np.random.default_rng(0).normal(size=(200, 2))
    whole = ClusterSearch("kmeans", k=(1, 3)).fit(cloud).explain(cloud[:1])
    assert whole.iloc[0].tolist() == [0, -1, "there is no other cluster"]


def test_a_graph_has_no_runner_up():
    graph = kneighbors_graph(X, 10, mode="distance")
    found = ClusterSearch({"given": GROUP}, metric="precomputed").fit(graph).explain(graph)
    assert found["cluster"].tolist() == GROUP.tolist()
    assert (found["runner_up"] == -1).all()


@pytest.mark.parametrize("name", ["2-kinds", "3-log", "4-kinds", "4-counts", "4-log", "4-shape"])
def test_a_stored_model_explains_its_own_labels(name):
    table = pd.read_csv(FIXTURES / f"model-{name}.csv")
    found = load_model(FIXTURES / f"model-{name}.cvi").explain(table)
    assert found["cluster"].tolist() == table["cluster"].tolist()
    assert found["why"].str.contains(r"cluster \d").mean() > 0.95
    if name == "4-log":
        assert (found.groupby(table["customer"])["why"].nunique() == 1).all()
