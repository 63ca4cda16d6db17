"""The verdict, the shortlist and the stability of a choice."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs
from sklearn.cluster import KMeans
from sklearn.datasets import load_iris

import cvi_tune
from benchmarks.structureless import KINDS, cloud, overlapping_pair
from cvi_tune import ClusterSearch


def test_structureless_data():
    shapes = [(100, 5), (150, 50), (300, 2), (300, 20)]
    clouds = (cloud(kind, *shape, seed=3) for kind, shape in itertools.product(KINDS, shapes))
    verdicts = [ClusterSearch().fit(X).verdict_ for X in clouds]
    assert verdicts.count("continuum") >= 0.9 * len(verdicts)
    assert "separate" not in verdicts


@pytest.mark.parametrize("geometry", ["valley", "paper"])
def test_the_verdict_follows_the_gap(geometry):
    searches = [ClusterSearch(geometry=geometry).fit(blobs(600, gap=g)[0]) for g in (0, 3.7, 10)]
    assert [search.verdict_ for search in searches] == ["continuum", "overlapping", "separate"]


def test_confidence_follows_the_gap_and_the_chosen_partition():
    vague, fair, clear = (ClusterSearch().fit(blobs(600, gap=gap)[0]) for gap in (0, 3.7, 10))
    assert 0 <= vague.confidence_ < 0.4 < fair.confidence_ < clear.confidence_ == 1
    assert clear.choose(clear.results_.index[-1]).confidence_ < 0.4


@pytest.mark.parametrize("seed", range(3))
def test_two_groups_with_almost_no_valley_are_real(seed):
    search = ClusterSearch().fit(blobs(1800, k=2, n_columns=5, seed=seed, gap=2.8)[0])
    assert (search.verdict_, search.n_clusters_) == ("overlapping", 2)


@pytest.mark.parametrize("kind", ["stretched", "long tails", "lognormal"])
def test_one_cloud_gets_a_few_segments_of_usable_size(kind):
    search = ClusterSearch().fit(cloud(kind, 1000, 4, seed=0))
    assert search.verdict_ == "continuum"
    assert 2 <= search.n_clusters_ <= 8
    assert np.bincount(search.labels_[search.labels_ >= 0]).min() >= 50
    assert cvi_tune.select(search.study_).number == search.best_trial_.number


def families():
    X, labels = blobs(720, k=6, n_columns=6, gap=0)
    return X + 4.3 * np.eye(6)[labels] + 20 * (labels[:, None] >= 3)


@pytest.mark.parametrize(
    "options", [{"k": 9}, {"algorithms": "spectral"}, {"algorithms": "single", "k": 5}]
)
def test_the_verdict_is_about_the_data(options):
    tables = families(), blobs(600, gap=3.7)[0], cloud("gaussian", 300, 3, seed=0)
    verdicts = [ClusterSearch(**options).fit(X).verdict_ for X in tables]
    assert verdicts == ["separate", "overlapping", "continuum"]


def test_the_shortlist_has_both_grains_and_says_how_they_nest(cli):
    np.savetxt("nested.csv", families(), delimiter=",")
    answer = json.loads(cli("search", "nested.csv", "--json")[1])
    relations = {row["k"]: row["relation"] for row in answer["shortlist"]}
    assert (relations[2], relations[6]) in [("the choice", "finer"), ("coarser", "the choice")]


def test_the_study_keeps_the_answer(tmp_path):
    search = ClusterSearch(storage=tmp_path / "s.log").fit(blobs(gap=5)[0])
    assert cvi_tune.load_study(tmp_path / "s.log").user_attrs["cvi_tune_verdict"] == {
        "verdict": search.verdict_,
        "trial": search.best_trial_.number,
        "selector": "t",
        "confidence": search.confidence_,
        "shortlist": search.shortlist_.index.tolist(),
    }


def test_the_mall_customers_give_their_five_groups(cli, data_folder):
    columns = "Annual Income (k$),Spending Score (1-100)"
    out = cli("search", data_folder / "analyst/mall.csv", "--columns", columns, "--json")[1]
    names = [cluster["name"] for cluster in json.loads(out)["profiles"]]
    assert len(names) == 5
    for income, spending in itertools.product(["low", "high"], repeat=2):
        assert any(f"{income} Annual" in name and f"{spending} Spend" in name for name in names)


def test_every_output_says_none_and_the_partition_remains(cli):
    X = cloud("gaussian", 300, 3, seed=0)
    search = ClusterSearch().fit(X)
    assert len(set(search.labels_) - {-1}) == search.n_clusters_ >= 2
    np.savetxt("cloud.csv", X, delimiter=",")
    for text in (repr(search), search.plot().get_title("left"), cli("search", "cloud.csv")[1]):
        assert "cut from a continuum" in text
    assert json.loads(cli("search", "cloud.csv", "--json")[1])["verdict"] == "continuum"


def offers_the_species(search, species):
    offered = map(search.labels_for, search.shortlist_.index)
    return any(labels.max() == 2 and ari(species, labels) >= 0.85 for labels in offered)


@pytest.mark.parametrize("scale", [None, "standard"])
def test_iris_species_are_offered(scale):
    X, species = load_iris(return_X_y=True)
    assert offers_the_species(ClusterSearch(scale=scale).fit(X), species)


def test_penguin_species_are_offered(data_folder):
    table = pd.read_csv(data_folder / "files/penguins.csv").dropna(subset="body_mass_g")
    search = ClusterSearch(scale="standard").fit(table.filter(regex="_mm|_g"))
    assert offers_the_species(search, table["species"])


def test_further_picks_differ_and_need_no_refit():
    fits = []

    def counting(X, k):
        fits.append(k)
        return KMeans(k, n_init=1, random_state=0).fit_predict(X)

    search = ClusterSearch([counting, "gmm", "ward", "genie"]).fit(
        cloud("gaussian", 300, 3, seed=0)
    )
    n_fits = len(fits)
    further = search.picks()[len(search.shortlist_) :]
    assert 1 <= len(further) <= 5
    assert further == sorted(further, key=lambda pick: pick["t"])
    partitions = [search.labels_, *(search.labels_for(pick["trial"]) for pick in further)]
    assert all(ari(a, b) < 0.8 for a, b in itertools.combinations(partitions, 2))
    for row in search.results_.itertuples():
        assert search.labels_for(row).max() + 1 == row.k
    assert len(fits) == n_fits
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


def test_many_small_groups_far_apart_are_separate():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(40, 64)).repeat(10, axis=0) + 0.4 * rng.normal(size=(400, 64))
    search = ClusterSearch().fit(X)
    assert (search.n_clusters_, search.verdict_) == (40, "separate")


@pytest.mark.parametrize("n_columns", [1, 2, 5])
def test_two_peaks_with_a_shallow_dip_are_not_one_cloud(n_columns):
    searches = [ClusterSearch().fit(overlapping_pair(1500, n_columns, seed)) for seed in range(2)]
    assert [search.verdict_ for search in searches] == ["overlapping"] * 2


def test_the_wholesale_customers_have_two_lobes(cli, data_folder):
    answer = json.loads(cli("search", data_folder / "analyst/wholesale.csv", "--json")[1])
    assert (answer["verdict"], answer["n_clusters"]) == ("overlapping", 2)


@pytest.mark.parametrize("gap", [0, 2, 3, 3.7, 4.5, 6])
def test_the_verdict_bounds_the_confidence(gap):
    search = ClusterSearch().fit(blobs(300, k=2, gap=gap)[0] * [1, 0.4])
    bound = {"continuum": 0.4, "overlapping": 0.7, "separate": 1.01}[search.verdict_]
    assert round(search.confidence_, 2) < bound


@pytest.mark.parametrize("n_columns", [20, 50])
def test_weak_evidence_gives_few_clusters(n_columns):
    search = ClusterSearch().fit(cloud("long tails", 1000, n_columns, seed=1))
    assert search.confidence_ < 0.4
    assert search.n_clusters_ <= 8
    assert cvi_tune.select(search.study_).number == search.best_trial_.number


def test_a_cluster_of_one_row_is_not_stable():
    X, labels = blobs()
    labels[0] = 3
    stability = ClusterSearch({"given": labels}).fit(X).profile()["stability"]
    assert stability.iloc[3] == 0
    assert stability.iloc[:3].min() > 0.9


def test_groups_are_not_called_real_beside_clusters_that_never_come_back():
    X = blobs(300)[0]
    search = ClusterSearch({"at random": np.arange(300) // 3 % 4}).fit(X)
    assert search.verdict_ == "separate"
    assert search.profile()["stability"].max() < 0.6
    assert "these clusters are only one way to divide the table" in search._repr_html_()
    assert "separate groups" in ClusterSearch().fit(X)._repr_html_()


def test_a_small_separability_is_not_shown_as_zero(cli):
    cloud("categories", 300, 8, seed=0).to_csv("t.csv", index=False)
    separability = json.loads(cli("search", "t.csv", "--json")[1])["separability"]
    shown = cli("search", "t.csv", "--verbose")[1].split("separability ")[1].split(",")[0]
    assert separability < 0.001
    assert float(shown) == pytest.approx(separability, rel=0.05)
