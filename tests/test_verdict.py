"""The verdict, the alternatives and the stability of a choice."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs
from sklearn.datasets import load_iris

from benchmarks.structureless import KINDS, cloud
from cvi_tune import ClusterSearch
from cvi_tune.clusterers.base import Builtin


def test_structureless_data():
    shapes = [(100, 1), (100, 5), (150, 50), (300, 2), (300, 20), (400, 3)]
    clouds = (cloud(kind, *shape, seed=1) for kind, shape in itertools.product(KINDS, shapes))
    verdicts = [ClusterSearch().fit(X).structure_ for X in clouds]
    assert verdicts.count("none") >= 0.9 * len(verdicts)
    assert "strong" not in verdicts


@pytest.mark.parametrize("geometry", ["valley", "paper"])
def test_the_verdict_follows_the_gap(geometry):
    searches = (ClusterSearch(geometry=geometry).fit(blobs(600, gap=g)[0]) for g in (0, 3.7, 10))
    assert [search.structure_ for search in searches] == ["none", "weak", "strong"]


def test_every_output_says_none_and_the_partition_remains(cli):
    X = cloud("gaussian", 300, 3, seed=0)
    search = ClusterSearch().fit(X)
    assert len(set(search.labels_) - {-1}) == search.n_clusters_ >= 2
    np.savetxt("cloud.csv", X, delimiter=",")
    for text in (repr(search), search.plot().get_title("left"), cli("search", "cloud.csv")[1]):
        assert "The data show no clusters" in text
    assert json.loads(cli("search", "cloud.csv", "--json")[1])["structure"] == "none"


def offers_the_species(search, species):
    offered = [search.labels_, *map(search.labels_for, search.alternatives_.index)]
    return any(labels.max() == 2 and ari(species, labels) >= 0.85 for labels in offered)


@pytest.mark.parametrize("scale", [None, "standard"])
def test_iris_species_are_offered(scale):
    X, species = load_iris(return_X_y=True)
    assert offers_the_species(ClusterSearch(scale=scale).fit(X), species)


def test_penguin_species_are_offered(data_folder):
    table = pd.read_csv(data_folder / "files/penguins.csv").dropna(subset="body_mass_g")
    search = ClusterSearch(scale="standard").fit(table.filter(regex="_mm|_g"))
    assert offers_the_species(search, table["species"])


def test_alternatives_differ_and_need_no_refit(monkeypatch):
    search = ClusterSearch().fit(load_iris().data)
    monkeypatch.delattr(Builtin, "labels")
    table = search.alternatives_
    assert 1 <= len(table) <= 5
    assert table["t"].is_monotonic_increasing
    partitions = [search.labels_, *(search.labels_for(row) for _, row in table.iterrows())]
    assert all(ari(a, b) < 0.8 for a, b in itertools.combinations(partitions, 2))
    for row in search.results_.itertuples():
        assert search.labels_for(row).max() + 1 == row.k
    with pytest.raises(ValueError, match="not a row"):
        search.labels_for(10_000)


def test_stability_tells_real_clusters_from_a_cut_through_noise():
    real = ClusterSearch("kmeans").fit(blobs()[0]).stability(5)
    assert (real.jaccard.tolist(), real.same_k, real.ks.tolist()) == ([1, 1, 1], 1, [3] * 5)
    arbitrary = ClusterSearch("kmeans").fit(cloud("gaussian", 300, 5, seed=0)).stability(5)
    assert arbitrary.mean_jaccard < 0.8


def test_stability_and_alternatives_in_the_terminal(cli):
    np.savetxt("iris.csv", load_iris().data, delimiter=",")
    out = cli("search", "iris.csv", "--stability", "--algorithms", "gmm")[1]
    assert out.index("clusters by gmm") < out.index("Alternatives") < out.index("Stability")
    answer = json.loads(cli("search", "iris.csv", "--stability", "--algorithms=gmm", "--json")[1])
    assert len(answer["stability"]["jaccard"]) == answer["n_clusters"]
