"""Tables as people bring them: mixed, gappy, skewed, cluttered, placed and weighted."""

import json
import tracemalloc

import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import ari, blobs
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, KMeans
from sklearn.metrics.pairwise import cosine_similarity

from cvi_tune import ClusterSearch
from cvi_tune.objectives import score

N = 360
GROUP = np.arange(N) % 3


def search(frame, **options):
    return ClusterSearch(**{"scale": "auto", "k": (2, 8)} | options).fit(frame)


def named(*blocks):
    columns = [column for block in blocks for column in np.transpose(block)]
    return pd.DataFrame(
        {f"field {chr(97 + i % 26) * (1 + i // 26)}": c for i, c in enumerate(columns)}
    )


def numbers(rng, n_columns=3, apart=6):
    return apart * np.eye(3)[GROUP][:, np.arange(n_columns) % 3] + rng.normal(size=(N, n_columns))


def words(codes):
    return np.char.add("level ", codes.astype(str))


def answers(rng, n_columns, n_levels=3):
    noise = rng.integers(0, n_levels, (N, n_columns))
    usual = GROUP[:, None] * (n_levels // 3) + noise % (n_levels // 3)
    return words(np.where(rng.random(noise.shape) < 0.8, usual, noise))


def with_gaps(rng, share):
    frame = named(numbers(rng, 12))
    return frame.mask(rng.random(frame.shape) < share)


def with_a_skipped_section(rng):
    frame = named(numbers(rng, 9))
    frame.iloc[rng.random(N) < 0.4, 3:] = np.nan
    return frame


def near_copies(rng):
    X = numbers(rng)
    return named(X, X[:, :1] + 0.2 * rng.normal(size=(N, 25)))


TABLES = {
    "unrelated categories": lambda rng: named(
        numbers(rng), words(rng.integers(0, [2, 3, 5, 30], (N, 4)))
    ),
    "groups in the categories": lambda rng: named(rng.normal(size=(N, 3)), answers(rng, 6)),
    "categories alone": lambda rng: named(answers(rng, 7)),
    "categories of many levels": lambda rng: named(answers(rng, 8, n_levels=12)),
    "yes/no answers": lambda rng: named(
        np.tile(np.eye(3), 4)[GROUP] != (rng.random((N, 12)) < 0.07)
    ),
    "ratings": lambda rng: named(np.clip(np.round(2 + 0.6 * numbers(rng, 9, 4)), 1, 5)),
    "scattered gaps": lambda rng: with_gaps(rng, 0.2),
    "a skipped section": with_a_skipped_section,
    "long tails": lambda rng: named(np.exp(numbers(rng))),
    "long tails with zeros": lambda rng: named(np.floor(np.exp(numbers(rng)))),
    "counts": lambda rng: named(rng.poisson(1 + 15 * np.eye(3)[GROUP])),
    "logged counts": lambda rng: named(np.log1p(rng.poisson(1 + 15 * np.eye(3)[GROUP]))),
    "noise columns": lambda rng: named(numbers(rng), rng.normal(size=(N, 150))),
    "near-copies of noise": lambda rng: named(
        numbers(rng), rng.normal(size=(N, 1)) + 0.2 * rng.normal(size=(N, 25))
    ),
    "near-copies of one column": near_copies,
}


@pytest.mark.parametrize("kind", TABLES)
def test_the_groups_are_found(kind):
    for seed in range(2):
        found = search(TABLES[kind](np.random.default_rng(seed)))
        assert (found.n_clusters_, found.verdict_ != "continuum") == (3, True), seed
        assert ari(GROUP, found.labels_) > 0.9, seed


def cloud_with_gaps(rng):
    frame = named(rng.normal(size=(N, 3)) + rng.normal(size=(N, 1)))
    frame.iloc[: N // 5] = np.nan
    return frame.mask(rng.random(frame.shape) < 0.2)


NO_GROUPS = {
    "coin flips": lambda rng: named(rng.random((N, 10)) < 0.5),
    "three coins": lambda rng: named(rng.random((N, 3)) < [0.5, 0.3, 0.1]),
    "categories": lambda rng: named(words(rng.integers(0, [3, 4, 6], (N, 3)))),
    "one category beside a cloud": lambda rng: named(
        rng.normal(size=(N, 2)), words(GROUP[:, None])
    ),
    "small counts": lambda rng: named(rng.poisson(1.5, (N, 2))),
    "logged counts": lambda rng: named(np.log1p(rng.poisson(1.5, (N, 2))), rng.normal(size=(N, 1))),
    "amounts with zeros": lambda rng: named(
        rng.lognormal(3, 1.3, (N, 3)) * (rng.random((N, 3)) < 0.6)
    ),
    "gains and losses": lambda rng: named(
        rng.lognormal(3, 1.3, (N, 2)) * rng.choice([-1, 1, 1, 1], (N, 2))
    ),
    "gaps": cloud_with_gaps,
}


@pytest.mark.parametrize("kind", NO_GROUPS)
def test_the_form_of_a_column_makes_no_groups(kind):
    assert search(NO_GROUPS[kind](np.random.default_rng(0))).verdict_ == "continuum"


def test_the_order_and_the_repetition_of_rows_change_nothing():
    frame = TABLES["groups in the categories"](np.random.default_rng(0))
    once = search(frame, algorithms=["kmeans", "lca"])
    for form in (frame[::-1], pd.concat([frame] * 3)):
        again = search(form, algorithms=["kmeans", "lca"])
        assert again.results_["t"].to_numpy() == pytest.approx(once.results_["t"].to_numpy())


def test_latent_classes_join_the_pool_for_categories_alone():
    rng = np.random.default_rng(0)
    assert "lca" in set(search(named(answers(rng, 5)), k=3).results_["algorithm"])
    assert "lca" not in set(search(named(numbers(rng)), k=3).results_["algorithm"])


def test_fifty_thousand_levels_stay_small():
    rng = np.random.default_rng(0)
    (X, labels) = blobs(100_000)
    frame = pd.DataFrame(X, columns=["a", "b"]).assign(shop=words(rng.integers(0, 50_000, len(X))))
    options = {"algorithms": "kmeans", "k": 3, "max_rows": 1000}
    assert search(frame, **options).columns_.loc["shop", "role"] == "ignore"
    tracemalloc.start()
    forced = search(frame, roles={"shop": "category"}, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert ari(labels, forced.labels_) > 0.99


def places(centres, spread=0.5):
    found = np.array(centres)[GROUP] + np.random.default_rng(0).normal(0, spread, (N, 2))
    return np.column_stack([found[:, 0], (found[:, 1] + 180) % 360 - 180])


PACIFIC = places([[52, 180], [55, 170], [50, -168]])


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (pd.DataFrame(PACIFIC, columns=["Latitude", "Longitude"]), {}),
        (pd.DataFrame(PACIFIC[:, ::-1], columns=["shop_lng", "shop_lat"]), {"metric": "haversine"}),
        (pd.DataFrame(PACIFIC, columns=["a", "b"]), {"roles": {"a": "place", "b": "place"}}),
        (PACIFIC, {"metric": "haversine", "scale": None}),
        (np.radians(PACIFIC), {"metric": "haversine", "scale": None}),
        (PACIFIC, {"metric": "haversine", "algorithms": DBSCAN(0.02, metric="haversine")}),
    ],
)
def test_a_place_is_continuous_across_the_date_line(data, options):
    found = search(data, **options)
    assert ari(GROUP, found.labels_) == 1
    assert set(found.columns_["role"]) == {"place"}
    assert np.array_equal(found.predict(data[:9]), found.labels_[:9])
    assert found.best_trial_.values[1] == pytest.approx(
        score(PACIFIC, GROUP, metric="haversine").separability, rel=0.05
    )


def test_what_is_not_on_the_globe_is_refused():
    with pytest.raises(ValueError, match="latitude first"):
        search(PACIFIC[:, ::-1], metric="haversine")
    with pytest.raises(ValueError, match="found 3 columns"):
        search(numbers(np.random.default_rng(0)), metric="haversine")


@pytest.mark.parametrize(
    ("n_columns", "form"), [(3, np.array), (90, np.array), (90, sparse.csr_array)]
)
def test_manhattan_distances(n_columns, form):
    X = numbers(np.random.default_rng(0), n_columns)
    found = ClusterSearch(metric="manhattan", k=(2, 5)).fit(form(X))
    assert ari(GROUP, found.labels_) == ari(GROUP, found.predict(form(X + 0.01))) == 1
    moved = X + np.random.default_rng(1).normal(0, 3, X.shape)
    to_members = np.sort(cdist(moved, X[found.labels_ == 0], "cityblock"))[:, :5]
    ratios = found.transform(form(moved))[:, 0] / np.sqrt((to_members**2).mean(1))
    assert np.quantile(ratios, [0.1, 0.9]) == pytest.approx(1, abs=0.25)  # as it goes by means


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_in_one_minus_cosine(dtype):
    X = numbers(np.random.default_rng(0), 30).astype(dtype)
    distances = 1 - cosine_similarity(X)
    assert distances.min() < 0
    assert ari(GROUP, ClusterSearch(metric="precomputed", k=(2, 5)).fit_predict(distances)) == 1
    with pytest.raises(ValueError, match="Negative"):
        ClusterSearch(metric="precomputed").fit(distances - 0.01)


@pytest.mark.parametrize("max_rows", [10_000, 200])
@pytest.mark.parametrize("kind", ["categories alone", "counts", "long tails", "array"])
def test_counts_give_the_clusters_of_the_expanded_table(kind, max_rows):
    rng = np.random.default_rng(0)
    frame = named(numbers(rng).round()) if kind == "array" else TABLES[kind](rng)
    frame = frame.drop_duplicates()
    counts = rng.integers(0, 4, len(frame))
    options = {"algorithms": ["kmeans", "ward"], "k": (2, 5), "max_rows": max_rows}
    options["scale"] = "standard" if kind == "array" else "auto"
    expanded = ClusterSearch(**options).fit(frame.iloc[np.repeat(np.arange(len(frame)), counts)])
    weighted = ClusterSearch(**options).fit(frame, sample_weight=counts)
    assert np.array_equal(np.repeat(weighted.labels_, counts), expanded.labels_)
    assert weighted.results_["t"].to_numpy() == pytest.approx(expanded.results_["t"].to_numpy())


@pytest.mark.parametrize("factor", [1, 1e9 + 7, 0.0137])
def test_only_the_weight_shows_the_groups(cli, factor):
    x, y = np.mgrid[0:16, 0:16].reshape(2, -1)
    bumps = [np.exp(-((x - c) ** 2 + (y - c) ** 2) / 6) for c in (4, 11)]
    counts = np.round(15 * sum(bumps))
    pd.DataFrame({"x": x, "y": y, "n": counts * factor}).to_csv("grid.csv", index=False)
    out = cli(
        "search", "grid.csv", "--weight=n", "--k=2:5", "--sample=600", "--labels=o.csv", "--json"
    )[1]
    assert (json.loads(out)["n_clusters"], json.loads(out)["columns"]) == (2, ["x", "y"])
    labels = pd.read_csv("o.csv")["cluster"]
    assert ari((bumps[0] > bumps[1])[counts > 1], labels[counts > 1]) == 1


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1] * 5, "shape"),
        ([-1] + [1] * 149, "negative.*position 0"),
        ([0] * 150, "zero"),
        (["a"] * 150, "numbers"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        ClusterSearch().fit(blobs()[0], sample_weight=weights)


def many_groups():
    rng = np.random.default_rng(0)
    labels = np.arange(300) % 30
    return rng.normal(size=(30, 20))[labels] + 0.2 * rng.normal(size=(300, 20)), labels


def test_the_default_range_is_widened_and_resumes():
    (X, labels) = many_groups()
    storage = optuna.storages.InMemoryStorage()
    found = ClusterSearch(["kmeans", "hdbscan"], storage=storage).fit(X)
    assert (found.k_range_, ari(labels, found.labels_), found.complete_) == ((2, 34), 1, True)
    n_trials = len(found.study_.trials)
    again = ClusterSearch(["kmeans", "hdbscan"], storage=storage).fit(X)
    assert (again.n_clusters_, len(again.study_.trials)) == (30, n_trials)


def test_a_given_range_or_budget_is_never_widened():
    assert ClusterSearch("kmeans", k=(2, 17)).fit(many_groups()[0]).k_range_ == (2, 17)
    with pytest.warns(UserWarning, match=r"top of the default range \(2, 17\).*widen"):
        assert len(ClusterSearch("kmeans", n_trials=20).fit(many_groups()[0]).study_.trials) == 16


def with_far_rows(distance, count=7):
    X, labels = blobs(300, k=2)
    far = np.random.default_rng(1).normal(size=(count, 2)) + distance
    return np.vstack([X, far]), np.append(labels, [-1] * count)


@pytest.mark.parametrize(
    ("distance", "count", "options"),
    [
        (15, 7, {}),
        (1e5, 7, {}),
        (50, 15, {"min_cluster_size": "6%"}),
        (50, 7, {"min_cluster_size": 0.05, "algorithms": "kmeans", "k": 2}),
        (50, 7, {"algorithms": KMeans(), "k": 2}),
        (50, 7, {"algorithms": {"glued": np.arange(307) % 2}}),
    ],
)
def test_a_small_far_group_becomes_noise(distance, count, options):
    X, labels = with_far_rows(distance, count)
    found = ClusterSearch(**{"min_cluster_size": 20} | options).fit(X)
    assert np.array_equal(found.labels_, labels)
    assert np.array_equal(found.predict(X + 1e-3), labels)


def test_a_study_resumes_under_another_least_size():
    (X, labels) = with_far_rows(50)
    storage = optuna.storages.InMemoryStorage()
    for size, k in [(1, 3), (20, 2), (1, 3)]:
        found = ClusterSearch("kmeans", k=(2, 4), min_cluster_size=size, storage=storage).fit(X)
        assert (found.n_clusters_, ari(labels, found.labels_)) == (k, 1)
    assert len(found.study_.trials) == 6


def test_the_least_size_on_the_command_line(cli):
    np.savetxt("t.csv", with_far_rows(50)[0], delimiter=",")
    answer = json.loads(cli("search", "t.csv", "--min-cluster-size", "5%", "--json")[1])
    assert (answer["sizes"], answer["noise_rows"]) == ([150, 150], 7)
    assert "need more than the 307 rows" in cli("search", "t.csv", "--min-cluster-size=200")[2]


ANALYST = ["mall", "usarrests", "wholesale", "quakes", "spotify", "bfi", "telco", "credit_cards"]


@pytest.mark.parametrize("name", ANALYST)
def test_analysts_files_keep_their_rows_and_columns(cli, data_folder, name):
    path = data_folder / "analyst" / f"{name}.csv"
    answer = json.loads(cli("search", path, "--json", "--k=2:6", "--sample=1000")[1])
    assert answer["n_rows"] == len(pd.read_csv(path))
    assert len(answer["columns_left_out"]) == {"wholesale": 0, "spotify": 3}.get(name, 1)
    assert min(answer["sizes"]) >= 0.01 * answer["n_rows"]
