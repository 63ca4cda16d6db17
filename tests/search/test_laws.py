"""The seven laws of docs/method.md, each on seeded tables."""

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs, customers
from scipy import sparse
from scipy.spatial.distance import cdist

from benchmarks.derived import with_far_group
from benchmarks.lumps import extreme_table, is_solved, plain_table
from benchmarks.mixed_tables import catalogue_table, with_categories
from benchmarks.structureless import cloud
from cvi_tune import ClusterSearch
from cvi_tune.objectives import ValleyGeometry, score


def round_groups(sizes, n_columns, apart, seed):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    noise = np.random.default_rng(seed).normal(size=(len(groups), n_columns))
    return noise + apart / 2**0.5 * np.eye(len(sizes), n_columns)[groups], groups


def sliced(X, groups, n_slices):
    """The largest group in slices along its main axis, numbered after the other groups."""
    labels, rows = groups.copy(), np.flatnonzero(groups == np.bincount(groups).argmax())
    offsets = X[rows] - X[rows].mean(axis=0)
    along = offsets @ np.linalg.svd(offsets, full_matrices=False)[2][0]
    labels[rows] = groups.max() + 1 + along.argsort().argsort() * n_slices // len(rows)
    return labels


@pytest.mark.parametrize("seed", range(24))
def test_law_1_lumps_with_space_around_them_are_the_choice(seed):
    table = plain_table(seed, most_rows=700)
    search = ClusterSearch().fit(table.X)
    assert is_solved(table.groups, search.labels_)
    assert search.verdict_ == "separate"


@pytest.mark.parametrize("seed", range(12))
def test_law_1_holds_for_tiny_groups_for_many_and_among_scattered_rows(seed):
    table = extreme_table(seed, most_rows=700)
    search = ClusterSearch().fit(table.X)
    assert is_solved(table.groups, search.labels_)
    assert search.verdict_ == "separate"


@pytest.mark.parametrize("sizes", [(1500, 5), (40, 25, 15, 4), (600, 500, 6, 4)])
def test_law_1_a_tiny_far_group_is_a_cluster_that_stands_apart(sizes):
    X, groups = round_groups(sizes, 5, apart=16, seed=len(sizes))
    search = ClusterSearch().fit(X)
    assert ari(groups, search.labels_) == 1
    assert score(X, groups).cluster_separability.min() > 0.9


@pytest.mark.parametrize("n_far", [5, 45])
def test_law_1_a_far_group_that_a_sample_would_miss_is_found(n_far):
    X, groups = round_groups([12_000, n_far], 3, apart=20, seed=n_far)
    assert ari(groups, ClusterSearch(max_rows=600).fit_predict(X)) == 1


def test_law_1_many_knots_widen_only_a_default_range_of_k():
    groups = np.arange(81).repeat(5)
    X = 12 * np.column_stack(np.divmod(groups, 9)) + np.random.default_rng(0).normal(size=(405, 2))
    search = ClusterSearch().fit(X)
    assert ari(groups, search.labels_) == 1
    assert search.confidence_ > 0.7
    assert ClusterSearch(k=(2, 6)).fit(X).n_clusters_ <= 6


def test_law_1_a_resumed_search_keeps_its_many_knots(tmp_path):
    groups = np.arange(100).repeat(6)
    X = 10 * np.column_stack(np.divmod(groups, 10)) + np.random.default_rng(0).normal(size=(600, 2))
    first = ClusterSearch(storage=tmp_path / "study.log").fit(X)
    n_trials = len(first.study_.trials)
    again = ClusterSearch(storage=tmp_path / "study.log").fit(X)
    assert len(again.study_.trials) == n_trials
    assert first.n_clusters_ == again.n_clusters_ == 100


def test_law_1_a_sparse_lump_beside_dense_ones_is_no_background():
    X, groups = round_groups([150, 150, 150], 20, apart=1, seed=0)
    X = X * np.array([1, 1, 4])[groups, None] + 30 * np.eye(3, 20)[groups]
    assert ari(groups, ClusterSearch().fit_predict(X)) == 1


@pytest.mark.parametrize("seed", range(6))
def test_law_1_two_long_thin_groups_side_by_side_are_listed(seed):
    rng = np.random.default_rng(seed)
    n_columns = 2 + seed % 3
    side = (rng.random(400) < (0.5, 0.3)[seed % 2]).astype(int)
    X = rng.normal(size=(400, n_columns))
    X[:, 0] *= 40
    X[:, 1] += 8 * side
    search = ClusterSearch().fit(X @ np.linalg.qr(rng.normal(size=(n_columns, n_columns)))[0])
    assert max(ari(side, search.labels_for(n)) for n in search.shortlist_.index) > 0.95


@pytest.mark.parametrize("sizes", [(800, 200), (950, 50), (900, 40, 35, 25)])
@pytest.mark.parametrize("has_categories", [False, True])
def test_law_1_a_dominant_group_stays_whole(sizes, has_categories):
    X, groups = round_groups(sizes, 8, apart=11, seed=len(sizes))
    table = with_categories(X, groups, seed=0) if has_categories else X
    assert is_solved(groups, ClusterSearch().fit_predict(table))


@pytest.mark.parametrize("seed", range(4))
def test_law_1_rare_far_groups_are_no_long_tail(seed):
    groups = np.repeat(np.arange(5), [350, 15, 15, 15, 15])
    X = np.array([0, 10, 19, 30, 42])[groups] + np.random.default_rng(seed).normal(size=len(groups))
    search = ClusterSearch(scale="auto").fit(pd.DataFrame({"level": X}))
    assert search.columns_["role"].tolist() == ["measurement"]
    assert is_solved(groups, search.labels_)


@pytest.mark.parametrize("seed", range(4))
def test_law_1_a_coarser_nesting_is_in_the_shortlist(seed):
    X, groups = round_groups([60, 90, 120, 70, 100, 50], 6 + 4 * seed, apart=10, seed=seed)
    search = ClusterSearch().fit(X + 30 * (groups[:, None] >= 3))
    assert is_solved(groups, search.labels_)
    assert any(is_solved(groups // 3, search.labels_for(n)) for n in search.shortlist_.index)


@pytest.mark.parametrize("seed", range(12))
def test_law_2_slicing_a_lump_never_pays(seed):
    X, groups, *_ = plain_table(seed, most_rows=700)
    scorer = ValleyGeometry().prepare(X)
    assert all(scorer(groups).t < scorer(sliced(X, groups, count)).t for count in (2, 3, 6))


@pytest.mark.parametrize("seed", range(4))
def test_law_2_a_slice_gains_nothing_from_the_margin_of_another_cluster(seed):
    earned = []
    for apart in (8, 80):
        X, groups = round_groups([800, 200], 2 + 3 * seed, apart, seed)
        earned.append(score(X, sliced(X, groups, 4)).cluster_separability)
    near, far = earned
    assert far[0] > 0.9
    assert far[1:] == pytest.approx(near[1:], abs=0.02)
    assert far[1:].max() < 0.1


@pytest.mark.parametrize("seed", range(16))
def test_law_3_a_far_group_leaves_the_others_as_they_were(seed):
    rng = np.random.default_rng(seed)
    if seed % 2:
        X, groups, *_ = plain_table(seed, most_rows=500)
    else:  # these touch, but have valleys between them
        X, groups = round_groups(rng.integers(100, 250, 2 + seed % 3), 4 + seed, 5.5, seed)
    before = ClusterSearch().fit_predict(X)
    after = ClusterSearch().fit_predict(with_far_group(X, groups, rng))
    assert after.max() == before.max() + 1
    assert ari(before, after[: len(X)]) > 0.95
    assert len(set(after[len(X) :])) == 1


@pytest.mark.parametrize("seed", range(12))
def test_law_4_noise_and_outliers_buy_no_win(seed):
    X, groups = blobs(400, 2 + seed % 3, 2 + seed, seed, gap=3.5 + seed / 2)
    scorer = ValleyGeometry().prepare(X)
    distance = np.sort(cdist(X, [X[groups == g].mean(axis=0) for g in set(groups)]), axis=1)
    groups = cdist(X, [X[groups == g].mean(axis=0) for g in set(groups)]).argmin(axis=1)
    farthest, at_a_border = np.argsort(-distance[:, 0]), np.argsort(distance[:, 1] - distance[:, 0])
    for rows, label in [
        *((order[:count], -1) for order in (farthest, at_a_border) for count in (20, 60, 200)),
        *((farthest[:count], 9) for count in (1, 3, 10)),
        (farthest[:4], np.arange(9, 13)),
    ]:
        changed = groups.copy()
        changed[rows] = label
        assert scorer(changed).t > scorer(groups).t


@pytest.mark.parametrize("seed", range(8))
def test_law_4_a_few_outliers_are_no_cluster(seed):
    X, groups = round_groups([130, 110, 100], 3 + 6 * seed, apart=10, seed=seed)
    outliers = 25 * np.random.default_rng(seed).normal(size=(1 + seed % 4, X.shape[1]))
    search = ClusterSearch().fit(np.vstack([X, outliers / X.shape[1] ** 0.5]))
    assert search.n_clusters_ == 3
    assert is_solved(groups, search.labels_[: len(X)])


@pytest.mark.parametrize("kind", ["lognormal", "long tails", "shared tails"])
@pytest.mark.parametrize("n_columns", [1, 3])
def test_law_4_the_far_rows_of_a_tail_are_no_cluster(kind, n_columns):
    search = ClusterSearch().fit(cloud(kind, 500, n_columns, seed=0))
    assert search.verdict_ != "separate"
    assert np.mean(search.labels_ < 0) < 0.05


@pytest.mark.parametrize("kind", ["lognormal", "long tails"])
def test_law_4_the_farthest_rows_of_a_sampled_table_are_no_cluster(kind):
    assert ClusterSearch(max_rows=600).fit(cloud(kind, 12_000, 12, seed=0)).verdict_ != "separate"


# Where there are no groups, the least change of the points would change the choice.
NUMBERS = {
    "a cloud": (cloud("gaussian", 200, 5, 0), {}),
    "ratings": (cloud("ratings", 200, 5, 0), {}),
    "yes or no": (np.random.default_rng(0).integers(0, 2, (200, 9)), {}),
    "wide": (cloud("gaussian", 120, 100, 0), {}),
    "standardised": (cloud("ratings", 200, 5, 0), {"scale": "standard"}),
    "amounts": (cloud("lognormal", 200, 5, 0), {"scale": "auto"}),
    "angles": (cloud("gaussian", 200, 5, 0), {"metric": "cosine"}),
    "sampled": (cloud("gaussian", 3000, 3, 0), {"max_rows": 300}),
    "distances": (cloud("gaussian", 150, 4, 0), {"metric": "precomputed"}),
    "sparse": (cloud("gaussian", 150, 200, 0).clip(1.6) - 1.6, {}),
}


def assert_the_same_choice(first, second, rows):
    assert second.verdict_ == first.verdict_
    assert ari(first.labels_[rows], second.labels_) == 1
    assert second.best_trial_.values == pytest.approx(first.best_trial_.values)


@pytest.mark.parametrize("kind", NUMBERS)
def test_law_5_order_and_unit(kind):
    (X, options), rng = NUMBERS[kind], np.random.default_rng(1)
    form = {"sparse": sparse.csr_array, "distances": lambda X: cdist(X, X)}.get(kind, np.asarray)
    rows, columns = map(rng.permutation, X.shape)
    searches = (ClusterSearch(**options).fit(form(Y)) for Y in (X, 3.7 * X[rows][:, columns]))
    assert_the_same_choice(*searches, rows)


def many_levels():
    rng = np.random.default_rng(0)
    town = np.append(np.arange(70).repeat(3), rng.integers(0, 12, 200))
    size = rng.normal(size=70)[town] + rng.normal(size=len(town))
    return pd.DataFrame({"town": [f"town {n}" for n in town], "size": size, "age": size**2})


TABLES = {
    "categories": (cloud("categories", 200, 5, 0), {}),
    "mixed": (cloud("mixed", 200, 3, 0), {}),
    "sampled": (cloud("mixed", 2000, 3, 0), {"max_rows": 300}),
    "gaps": (customers()[0].drop(columns="id"), {}),
    "equally common levels": (cloud("mixed", 200, 2, 0).assign(side=["l", "r"] * 100), {}),
    "more levels than are kept": (many_levels(), {}),
    "catalogue": (catalogue_table(1)[0], {}),
}


@pytest.mark.parametrize("kind", TABLES)
def test_law_5_order_and_the_names_of_levels(kind):
    (table, options), rng = TABLES[kind], np.random.default_rng(1)
    rows, columns = map(rng.permutation, table.shape)
    other = table.iloc[rows, columns].reset_index(drop=True)
    for name in other.select_dtypes(exclude="number"):
        levels = rng.permutation(other[name].dropna().unique().tolist())
        other[name] = other[name].map({level: f"kind {n}" for n, level in enumerate(levels)})
    assert_the_same_choice(*(ClusterSearch(**options).fit(t) for t in (table, other)), rows)


def assert_same_answer(first, second):
    assert np.array_equal(first.labels_, second.labels_)
    assert first.verdict_ == second.verdict_
    assert first.confidence_ == pytest.approx(second.confidence_)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scale", [None, "standard", "auto"])
def test_law_6_an_exact_copy_of_a_column_changes_nothing(seed, scale):
    table = pd.DataFrame(blobs(200, n_columns=4, gap=3, seed=seed)[0], columns=list("abcd"))
    copied = table.assign(again=table.iloc[:, seed])
    assert_same_answer(*(ClusterSearch(scale=scale).fit(own) for own in (table, copied)))


@pytest.mark.parametrize("seed", range(3))
def test_law_6_a_category_that_follows_from_another_changes_nothing(seed):
    table = customers(seed=seed)[0]
    table["state"] = np.random.default_rng(seed).choice(list("abcdef"), len(table))
    with_region = table.assign(region=np.where(table["state"] < "d", "east", "west"))
    assert_same_answer(ClusterSearch().fit(table), ClusterSearch().fit(with_region))


@pytest.mark.parametrize("n_columns", [6, 90])
@pytest.mark.parametrize("options", [{}, {"scale": "auto"}, {"metric": "cosine"}])
def test_law_7_a_sparse_matrix_gets_the_answer_of_its_dense_form(n_columns, options):
    X = blobs(200, n_columns=n_columns, gap=4)[0].clip(0)
    assert_same_answer(*(ClusterSearch(**options).fit(own) for own in (X, sparse.csr_array(X))))
