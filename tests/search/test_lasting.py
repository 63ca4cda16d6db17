"""An earlier model's clusters stay, unless the table has really changed."""

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs

import cvi_tune
from cvi_tune import ClusterSearch

pytestmark = pytest.mark.filterwarnings("ignore:Column")


def cloud(seed, n_rows=600):
    return pd.DataFrame(np.random.default_rng(seed).uniform(size=(n_rows, 3)), columns=list("abc"))


def changes(search):
    return sorted(change["change"] for change in search.changes_)


@pytest.mark.parametrize("seed", range(4))
def test_cuts_of_one_cloud_stay_where_they_were(seed, tmp_path):
    one, other = (cloud(seed).sample(frac=0.9, random_state=i) for i in (0, 1))
    first = ClusterSearch().fit(one)
    second = ClusterSearch(like=first.save(tmp_path / "m")).fit(other)
    before, now = pd.Series(first.labels_, one.index).align(
        pd.Series(second.labels_, other.index), "inner"
    )
    assert (before == now).all()
    assert set(changes(second)) == {"stayed"}


def test_a_tie_is_named_stored_and_resumed(tmp_path):
    like = ClusterSearch(k=3).fit(cloud(0)).save(tmp_path / "m")
    options = {"like": like, "storage": tmp_path / "s.log"}
    search = ClusterSearch(**options).fit(cloud(1))
    assert search.best_params_ == {"algorithm": "earlier"}
    assert search.best_trial_.user_attrs["t"] > search.results_["t"].iloc[0]
    assert "kept in a tie" in search.notes_[1]
    assert "from the earlier model" in search.report(tmp_path / "r.html").read_text("utf-8")
    assert cvi_tune.select(search.study_).number == search.best_trial_.number
    assert np.array_equal(
        ClusterSearch.from_study(search.study_, cloud(1), like=like).labels_, search.labels_
    )
    assert search.stability(1).ks.shape == (1,)
    n_trials = len(search.study_.trials)
    assert len(ClusterSearch(**options).fit(cloud(1)).study_.trials) == n_trials
    without = ClusterSearch(storage=options["storage"]).fit(cloud(1))
    assert "earlier" not in set(without.results_["algorithm"])


def test_a_clearly_better_partition_wins(tmp_path):
    X, group = blobs(400, k=4)
    like = ClusterSearch({"slices": (X[:, 0] > 5) + 1 * (X[:, 0] > -5)}).fit(X).save(tmp_path / "m")
    assert ari(group, ClusterSearch(like=like).fit(blobs(400, k=4, seed=1)[0]).labels_) == 1


def test_a_new_group_shows_and_the_rest_stays(tmp_path):
    first = ClusterSearch(k=3).fit(cloud(0))
    table = pd.concat([cloud(0), cloud(1, 40) / 4 + 3])
    search = ClusterSearch(like=first.save(tmp_path / "m")).fit(table)
    assert changes(search) == ["new", "stayed", "stayed", "stayed"]
    assert search.labels_.tolist() == [*first.labels_, *[3] * 40]


def test_a_group_that_is_gone_shows_though_a_few_rows_lie_where_it_was(tmp_path):
    like = ClusterSearch(k=3).fit(blobs(900, gap=4.5)[0]).save(tmp_path / "m")
    X, group = blobs(900, gap=4.5, seed=1)
    assert len(set(cvi_tune.load_model(like).predict(X[group > 0]))) == 3
    assert changes(ClusterSearch(like=like).fit(X[group > 0])) == ["stayed", "stayed", "vanished"]


def test_a_group_that_splits_and_two_that_merge(tmp_path):
    X, group = blobs(600, gap=20)
    like = ClusterSearch().fit(X).save(tmp_path / "m")
    parted = X.copy()
    centre = X[group == 0].mean(axis=0)
    sides = np.where(np.arange(200) % 2, 1.8, -1.8)[:, None] * [1, 0]
    parted[group == 0] = centre + (X[group == 0] - centre) / 5 + sides
    assert "split" in changes(ClusterSearch(like=like, k=(4, 6)).fit(parted))
    like = ClusterSearch(k=3).fit(blobs(600, gap=5)[0]).save(tmp_path / "m")
    joined = blobs(600, gap=5)[0]
    joined[group > 0] += (
        joined[group > 0].mean(axis=0)
        - np.array([joined[group == g].mean(axis=0) for g in range(3)])[group[group > 0]]
    )
    assert changes(ClusterSearch(like=like).fit(joined)) == ["merged", "stayed"]


def test_the_users_limits_still_bind(tmp_path):
    X = blobs(300, k=5)[0]
    like = ClusterSearch().fit(X).save(tmp_path / "m")
    assert ClusterSearch(like=like, k=(2, 3)).fit(X).n_clusters_ <= 3


def test_a_number_is_never_used_again(tmp_path):
    X = blobs(200, k=4)[0]
    search = ClusterSearch("kmeans").fit(X)
    rest = X[search.labels_ != 3]
    for table in (rest, rest, np.vstack([rest, X[:40:4] + 90])):
        search = ClusterSearch("kmeans", like=search.save(tmp_path / "m")).fit(table)
    assert sorted(set(search.labels_)) == [0, 1, 2, 4]


def test_a_table_that_is_sampled(tmp_path):
    table = cloud(0, 20_000)
    first = ClusterSearch(max_rows=1500).fit(table[:18_000])
    second = ClusterSearch(max_rows=1500, like=first.save(tmp_path / "m")).fit(table[2000:])
    assert set(changes(second)) == {"stayed"}
    assert np.mean(first.labels_[2000:] == second.labels_[:16_000]) > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_other_cuts_of_the_same_clouds_displace_nothing(seed, tmp_path):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(600, 2)) * [1, 2] + np.outer(np.arange(600) % 2, [12, 0])
    right = X[:, 0] > 6
    poor = 2 * right + (X[:, 0] > 12 * right + 0.8)
    like = ClusterSearch({"poor": poor}).fit(X).save(tmp_path / "m")
    search = ClusterSearch(like=like, k=4).fit(X)
    assert ari(poor, search.labels_) == 1


@pytest.mark.parametrize("move", [lambda X: X + 5, lambda X: X * 100, lambda X: X / 100 + 50])
def test_a_table_that_has_moved_gets_its_own_groups(move, tmp_path):
    like = ClusterSearch().fit(blobs(300, k=4)[0]).save(tmp_path / "m")
    X, group = blobs(300, k=4, seed=1)
    assert ari(group, ClusterSearch(like=like).fit(move(X)).labels_) == 1
