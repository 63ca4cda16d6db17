"""A table of another kind is read as that kind, and one with two readings is a question."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from preparing import prepared
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score as ari

from cvi_tune import ClusterSearch, Objective, create_study, cvi_score, read_table, select
from cvi_tune.study.format import OPTIONS, SUBJECT

WORDS = [
    "harbour",
    "meadow",
    "granite",
    "willow",
    "falcon",
    "juniper",
    "copper",
    "lantern",
    "orchard",
    "summit",
]
TRADES = ["bakery", "motors", "logistics", "dental", "printing"]


RNG = np.random.default_rng(0)
GROUP = np.arange(30) % 3
NAMES = [f"s{i}" for i in range(30)]
POINTS = RNG.normal(size=(30, 3)) + 7 * np.eye(3)[GROUP]
MATRIX = pd.DataFrame(cdist(POINTS, POINTS), NAMES, NAMES)
PAIRS = MATRIX.stack().rename_axis(["a", "b"]).rename("d").reset_index()
MONTHS = pd.date_range("2023-01-01", periods=24, freq="MS")
WIDE = pd.DataFrame(
    100 + 30 * np.sin(np.arange(24)[:, None] / 3 + 2 * GROUP) + RNG.normal(size=(24, 30)),
    pd.Index(MONTHS.astype(str), name="date"),
    NAMES,
).round(2)
QUICK = "--algorithms=average", "--k=3", "--labels=l.csv"


def quick(**options):
    return ClusterSearch("average", k=3, **options)


def labels_in(path):
    return pd.read_csv(path)["cluster"]


@pytest.mark.parametrize(
    "given",
    [
        MATRIX,
        MATRIX.to_numpy(),
        MATRIX.reset_index(),
        MATRIX.where(np.tri(30, dtype=bool)),
        cdist(POINTS, POINTS, "sqeuclidean"),
        cdist(POINTS, POINTS, "cosine"),
    ],
)
def test_distances_are_read_as_such(given):
    stated = quick(metric="precomputed").fit(given)
    search = quick().fit(given)
    assert search.best_trial_.values == stated.best_trial_.values
    assert ari(GROUP, search.labels_) == 1
    assert (search.predict(given) == search.labels_).all()
    assert cvi_score(given, GROUP) == cvi_score(given, GROUP, metric="precomputed")
    study = create_study()
    study.optimize(Objective(given, "average", k=3), n_trials=1)
    assert select(study).values == stated.best_trial_.values
    assert quick(metric="euclidean").fit(given).best_trial_.values != stated.best_trial_.values


def test_other_squares_are_ordinary_tables():
    links = (np.median(MATRIX) > MATRIX) & (MATRIX > 0)
    for square in (pd.DataFrame(RNG.random((30, 30))), 1 / (1 + MATRIX), links.astype(int)):
        assert np.array_equal(prepared(square).points, prepared(square, metric="euclidean").points)


def test_similarities_with_an_empty_diagonal_are_a_question():
    with pytest.raises(ValueError, match=r"distances or similarities.*metric='euclidean'"):
        quick().fit(1 / (1 + MATRIX) - np.eye(30))


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"algorithms": "kmeans"}, "metric='euclidean'"),
        ({"scale": "standard"}, "metric='euclidean'"),
        ({"geometry": "paper"}, "the metric euclidean"),
    ],
)
def test_what_cannot_take_distances_names_the_way_back(options, cure):
    with pytest.raises(ValueError, match=cure):
        ClusterSearch(**options).fit(MATRIX)


@pytest.mark.parametrize(
    ("table", "cure"),
    [(PAIRS, "metric='precomputed'"), (WIDE.reset_index(), "transposed.*by=False")],
)
def test_python_stops_where_it_cannot_label_each_row(table, cure):
    with pytest.raises(ValueError, match=cure):
        quick().fit(table)
    assert len(quick(metric="euclidean", by=False).fit(table).labels_) == len(table)


IN_PARTS = pd.concat(
    [
        pd.DataFrame({"Month": MONTHS.month_name(), "Year": MONTHS.year}),
        WIDE.reset_index(drop=True),
    ],
    axis=1,
)


@pytest.mark.parametrize(
    "table",
    [
        PAIRS,
        WIDE.reset_index(),
        WIDE.set_axis(range(2001, 2025)).rename_axis("year").reset_index(),
        IN_PARTS,
    ],
)
def test_the_command_labels_each_name_or_series_and_so_does_its_model(cli, table):
    table.to_csv("t.csv", index=False)
    found = json.loads(cli("search", "t.csv", *QUICK, "--save=m.cvi", "--json")[1])
    assert (found["n_rows"], ari(GROUP, labels_in("l.csv"))) == (30, 1)
    assert not cli("assign", "m.cvi", "t.csv", "--labels=a.csv")[0]
    assert labels_in("a.csv").equals(labels_in("l.csv"))


def test_turning_is_what_transpose_does_and_can_be_turned_off(cli):
    WIDE.assign(Total=WIDE.sum(axis=1)).to_csv("total.csv")
    IN_PARTS.to_csv("t.csv", index=False, sep=";", decimal=",")
    scores = []
    files = []
    for words in (["t.csv"], ["t.csv", "--transpose"], ["total.csv", "--ignore=Total"]):
        scores.append(json.loads(cli("search", *words, *QUICK, "--json")[1])["t"])
        files.append(Path("l.csv").read_text())
    assert scores == pytest.approx([scores[0]] * 3)
    assert files[0] == files[1]
    assert "Used 24 rows" in cli("search", "t.csv", *QUICK, "--by=none")[1]


def test_other_tables_with_a_row_for_each_date_stay_as_they_are():
    odd = pd.Timestamp("2023") + pd.to_timedelta(np.cumsum(RNG.permutation(24) ** 2 + 1), "D")
    for table in (
        WIDE * 4.0 ** np.arange(30),
        WIDE + np.resize([0, 0, 9000], 30),
        WIDE.iloc[:, :24].set_axis([f"{hour:02}:00" for hour in range(24)], axis=1),
        WIDE.set_axis(odd),
    ):
        assert len(prepared(table.reset_index()).cells) == 24


def test_columns_that_are_only_rather_alike_are_a_question(cli):
    WIDE.assign(s0=WIDE["s0"].round()).to_csv("t.csv")
    assert "pass --transpose. To cluster the dates, pass --by none" in cli("search", "t.csv")[2]


def test_series_in_lines_are_clustered_by_their_name():
    lines = WIDE.reset_index().melt("date", var_name="store", value_name="level")
    assert ari(np.repeat(GROUP, 24), quick().fit(lines).labels_) == 1


@pytest.mark.parametrize("names", [NAMES, range(100, 310, 7)])
def test_a_phylip_triangle_is_searched_and_assigned_under_its_names(cli, names):
    rows = MATRIX.to_numpy().round(3)
    lines = [" ".join(map(str, [name, *rows[at, :at]])) for at, name in enumerate(names)]
    Path("d.txt").write_text("\n".join(["30", *lines]))
    assert not cli("search", "d.txt", *QUICK, "--save=m.cvi")[0]
    assert not cli("assign", "m.cvi", "d.txt", "--labels=a.csv")[0]
    for path in ("l.csv", "a.csv"):
        assert ari(GROUP, read_table(path).data["cluster"]) == 1


def orders(seed=0):
    """An order has several lines, on nearby days. Its urgency and its fee are drawn at random."""
    rng = np.random.default_rng(seed)
    who = np.repeat(np.arange(300), 1 + rng.poisson(1, 300))
    order = np.repeat(np.arange(len(who)), 1 + rng.poisson(2, len(who)))
    days = rng.integers(0, 700, len(who))[order] + rng.integers(0, 9, len(order))
    return pd.DataFrame(
        {
            "customer_id": 1000 + 7 * who[order],
            "date": pd.Timestamp("2022") + pd.to_timedelta(days, "D"),
            "urgency": rng.choice(["slow", "usual", "fast"], len(who))[order],
            "fee": rng.uniform(1, 9, len(who)).round(2)[order],
            "sales": rng.lognormal(4, 1, len(order)).round(2),
            "order_no": 5000 + order,
        }
    )


def used(table, **options):
    columns = prepared(table, **options).columns
    return list(columns.index[~columns["role"].isin(["describe", "ignore"])])


LOG = orders()


@pytest.mark.parametrize("seed", range(3))
def test_a_log_goes_by_recency_frequency_and_spending_and_not_by_its_orders_attributes(seed):
    log = orders(seed)
    for table in (log, log.drop(columns="order_no")):
        assert used(table, by="customer_id") == ["lines", "days since last", "total sales"]


def test_a_log_that_is_only_recognised_describes_all_but_its_spending():
    kind = LOG["customer_id"] % 2
    log = LOG.assign(
        discount=kind + LOG["fee"] / 9, shop=np.where(kind + (LOG["fee"] > 8), "web", "town")
    )
    assert {"mean discount", "share of shop web"} < set(used(log, by="customer_id"))
    assert used(log) == ["lines", "days since last", "total sales"]
    in_euros = log.assign(gross="€" + log.pop("sales").astype(str))
    assert used(in_euros) == ["lines", "days since last", "total gross"]
    assert quick().fit(in_euros).summary()["roles"]["share of shop web"] == "describe"


def test_a_column_of_a_log_that_the_user_names_is_used():
    assert "share of urgency fast" in used(LOG, roles={"urgency": "category"})
    assert used(LOG, by="customer_id", columns=["fee"]) == ["lines", "mean fee"]


def test_each_line_of_a_log_gets_its_customers_label():
    search = quick().fit(LOG)
    assert (search.labels_ == quick(by="customer_id").fit(LOG).labels_).all()
    assert (search.predict(LOG) == search.labels_).all()
    objective = Objective(LOG, "average", k=3)
    study = create_study()
    study.optimize(objective, n_trials=1)
    assert (objective.labels(select(study)) == search.labels_).all()
    assert (ClusterSearch.from_study(study, LOG).labels_ == search.labels_).all()
    assert len(prepared(LOG, by=False).cells) == len(LOG)


def test_an_id_and_its_name_are_one_customer():
    assert (
        len(prepared(LOG.assign(customer_name="c" + LOG["customer_id"].astype(str))).cells) == 300
    )


@pytest.mark.parametrize(
    ("table", "names"),
    [
        (LOG.assign(account_id=LOG["order_no"] % 60), "by='customer_id' or by='account_id'"),
        (LOG.drop(columns="sales"), "by='customer_id'"),
        (LOG.rename(columns={"customer_id": "card_id"}), "by='card_id'"),
    ],
)
def test_a_log_with_two_readings_is_a_question(table, names):
    with pytest.raises(ValueError, match=f"{names}, or with by=False"):
        prepared(table)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (LOG.drop(columns="date"), {}),
        (LOG.rename(columns={"customer_id": "customer_score"}), {}),
        (LOG.assign(user_id=range(len(LOG))), {}),
        (pd.concat([LOG.drop_duplicates("customer_id")] * 2), {}),
        (LOG, {"roles": {"customer_id": "ignore"}}),
        (LOG, {"columns": ["fee", "sales"]}),
        (LOG, {"roles": {"fee": "weight"}}),
    ],
)
def test_what_is_no_proven_log_keeps_its_lines(table, options):
    assert len(prepared(table, **options).cells) == len(table)


def test_a_dask_frame_that_is_a_log_is_refused():
    lazy = pytest.importorskip("dask.dataframe").from_pandas(LOG, npartitions=2)
    with pytest.raises(ValueError, match=r"A log cannot be a Dask.*by=False"):
        quick().fit(lazy)
    assert len(quick(by=False).fit(lazy).labels_) == len(LOG)


TOPIC = np.arange(120) % 2
REVIEWS = pd.DataFrame(
    {
        "comment": [" ".join(RNG.choice(WORDS[topic::2], 9)) for topic in TOPIC],
        "stars": RNG.choice([1, 2, 5], 120),
        "weight": RNG.normal(size=120),
    }
)


def test_a_table_of_mostly_text_is_clustered_on_it():
    search = ClusterSearch("kmeans", k=2).fit(REVIEWS)
    assert ari(TOPIC, search.labels_) == 1
    assert search.columns_["role"].tolist() == ["text", "describe", "describe"]
    assert (search.predict(REVIEWS[["comment"]]) == search.labels_).all()


@pytest.mark.parametrize(
    ("table", "as_it_stands"),
    [
        (MATRIX, {"metric": "euclidean", "scale": "none"}),
        (LOG[:400], {"by": False, "scale": "auto"}),
        (LOG[:400].drop(columns="sales"), {"by": False, "scale": "auto"}),
        (REVIEWS, {"roles": {"comment": "ignore"}, "scale": "auto"}),
    ],
)
def test_a_study_of_an_earlier_release_keeps_its_reading(table, as_it_stands, tmp_path):
    then = quick(storage=tmp_path / "log", **as_it_stands).fit(table)
    study = then.study_
    study.set_user_attr(SUBJECT, study.user_attrs[SUBJECT] | {"recipe_version": 3, "scale": None})
    study.set_user_attr(OPTIONS, {})
    assert (quick(storage=tmp_path / "log").fit(table).labels_ == then.labels_).all()
    assert (ClusterSearch.from_study(study, table, scale=None).labels_ == then.labels_).all()


def test_an_earlier_model_keeps_its_reading(tmp_path):
    for by, n_rows in ((False, len(LOG)), (None, 300)):
        earlier = quick(by=by).fit(LOG)
        search = quick(like=earlier.save(tmp_path / "m.cvi")).fit(LOG)
        assert search.summary()["n_rows"] == n_rows
        assert search.columns_.equals(earlier.columns_)


def test_a_text_does_not_overrule_the_user_or_many_columns():
    assert used(REVIEWS, roles={"comment": "ignore"}) == ["stars", "weight"]
    assert used(REVIEWS, roles={"stars": "rating"}) == ["stars", "weight"]
    assert used(REVIEWS, roles={"comment": "text"}) == list(REVIEWS)
    assert used(REVIEWS.rename(columns={"comment": "address"})) == ["stars", "weight"]
    assert "comment" not in used(
        REVIEWS.assign(**dict(zip("abc", RNG.random((3, 120)), strict=True)))
    )


def test_a_spreadsheets_days_are_dates_only_under_the_name_of_one():
    days = RNG.integers(44_500, 45_600, 120)
    assert used(REVIEWS[["weight"]].assign(joined=days, salary=days[::-1])) == ["weight", "salary"]


def test_a_date_that_only_describes_is_in_the_profiles():
    table = pd.DataFrame(POINTS).assign(joined=MONTHS[8 * GROUP + np.arange(30) % 2])
    found = quick(roles={"joined": "describe"}).fit(table).summary()
    assert "joined" in [driver["column"] for driver in found["drivers"]]


def test_a_pair_of_coordinates_does_not_make_the_delimiter():
    lines = "".join(f"p{at},51.{at};0.{at}\n" for at in range(1, 9))
    assert list(read_table(io.BytesIO(f"name,at\n{lines}".encode())).data) == ["name", "at"]


def test_numbers_too_small_to_square_are_refused():
    with pytest.raises(ValueError, match=r"too small.*power of ten"):
        quick().fit(POINTS * 1e-300)


def misspelt(ending):
    rng = np.random.default_rng(0)
    names = [f"{word} {trade}{ending}" for word in WORDS for trade in TRADES] * 4
    cuts = rng.integers(1, 12, len(names))
    return pd.DataFrame({"firm": [n[:at] + n[at + 1 :] for n, at in zip(names, cuts, strict=True)]})


def test_misspelt_names_are_another_tools_job():
    with pytest.raises(ValueError, match=r"record linkage.*the role 'text'"):
        prepared(misspelt(" and sons"))
    assert prepared(misspelt(" and sons"), roles={"firm": "text"}).columns["role"]["firm"] == "text"
    with pytest.raises(ValueError, match=r"No column.*'firm' looks like names.*record linkage"):
        prepared(misspelt("").assign(id=range(200)))
    sales = np.random.default_rng(0).normal(size=200)
    assert prepared(misspelt("").assign(sales=sales)).cells.shape == (200, 1)


@pytest.mark.parametrize(
    "names", [[f"warehouse_{i}" for i in range(99)], [f"{w} {t}" for w in WORDS for t in TRADES]]
)
def test_codes_and_distinct_names_are_not_misspelt(names):
    with pytest.raises(ValueError, match=r"Give one a role\.$"):
        prepared(pd.DataFrame({"firm": names}))
