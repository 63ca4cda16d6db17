"""A name may suggest a role, and only the values can prove it."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs, curves
from preparing import prepared

from cvi_tune import ClusterSearch, Recipe, load_model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

N = 300
# Every word that suggests a role in the name of a column
SUGGESTIVE = (
    "# age amount aspect average avg azimuth bearing category charge code cost count credit date "
    "datetime datum day dayofweek dir direction dob dow duration easting elapsed fee group h "
    "heading hour hr id ids idx index key lap lat latitude length lng lon long longitude mean min "
    "minute mnth month n nm no northing nr num number order_number pace pct per percent "
    "percentage percentile phone postal_code postcode price rate region rent row score share "
    "since sku spend spent t tenure time timeofday timestamp total type uid uuid week weekday x y "
    "year z zip zipcode "
)
STEMS = ["t", "time", "h", "hr", "hour", "min", "minute", "day", "week", "month", "year", "nm"]


def roles(table, **options):
    return prepared(table, **options).columns["role"].to_dict()


def sentences(cli, table):
    """What the command says of how it read a table."""
    table.to_csv("t.csv", index=False)
    out = cli("search", "t.csv", "--algorithms=kmeans", "--k=2", "--json")[1]
    return " ".join(json.loads(out)["table"])


def ordinary_columns(seed):
    rng = np.random.default_rng(seed)
    return {
        "a measurement": rng.normal(rng.uniform(20, 200), 6, N).round(2),
        "money": rng.normal(45_000, 3000, N).round(2),
        "an amount": rng.lognormal(3, 1.2, N).round(2),
        "a small count": rng.poisson(2.5, N),
        "a count": rng.negative_binomial(3, 0.1, N),
    }


@pytest.mark.parametrize("kind", ordinary_columns(0))
def test_an_ordinary_column_keeps_its_role_and_its_points_under_any_name(kind):
    others = pd.DataFrame(blobs(N)[0] * [1, 30], columns=["alpha", "beta"])
    for seed, word in enumerate(SUGGESTIVE.split()):
        values = ordinary_columns(seed)[kind]
        name = [f"own {word}", word, f"total_last_{word}", word][seed % 4]
        tables = others.assign(gamma=values), others.assign(**{name: values})
        plain, named = (Recipe().fit(table) for table in tables)
        assert named.columns_.loc[name].equals(plain.columns_.loc["gamma"]), name
        assert np.array_equal(named.transform(tables[1]), plain.transform(tables[0])), name


@pytest.mark.parametrize("stem", STEMS)
def test_unlike_columns_are_no_curve_under_any_stem(cli, stem):
    rng = np.random.default_rng(len(stem))
    X = rng.normal(size=(N, 8)) * rng.permutation([1, 1, 1, 1, 2, 5, 40, 900])
    table = pd.DataFrame(X, columns=[f"{stem}{n}" for n in range(1, 9)])
    assert set(roles(table).values()) == {"measurement"}
    said = sentences(cli, table)
    assert f"--role '{stem}*=curve'" in said
    assert "Standardised" in said


def test_the_order_of_rows_proves_nothing():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(blobs(60)[0], columns=["alpha", "beta"]).assign(
        salary=rng.choice(np.arange(35_000, 50_000), 60, replace=False),
        person=rng.choice(70, 60, replace=False),
        sample_number=np.r_[1:31, 1:21, 1:11],
    )
    expected = dict.fromkeys(["alpha", "beta", "salary"], "measurement")
    for name in table:
        found = roles(table.sort_values(name))
        assert found == expected | {"person": "ignore", "sample_number": "ignore"}


DAYS = pd.date_range("2021-03-01", periods=N, freq="37h")
SERIALS = np.random.default_rng(0).integers(20_000, 29_000, N)
PROVEN = {
    "hour": (np.arange(N) % 24, "cycle"),
    "birth_month": (np.array([12, 1, 2, 6, 7])[np.arange(N) % 5], "cycle"),
    "wind_direction": (np.arange(N) * 37.3 % 360, "cycle"),
    "orders_last_month": (np.array([1, 2, 3, 10, 11, 12])[np.arange(N) % 6], "rating"),
    "month": (np.array([0, 1, 2, 10, 11, 12])[np.arange(N) % 6], "rating"),
    "date": (DAYS.strftime("%Y%m%d").astype(int), "ignore"),
    "order date": (DAYS.strftime("%d%m%Y").astype(int), "ignore"),
    "timestamp": (DAYS.as_unit("ms").asi8, "ignore"),
    "dob": (SERIALS, "ignore"),
    "sales_to_date": (SERIALS, "measurement"),
    "phone": (5_550_000 + np.arange(N) ** 2 % 7919, "ignore"),
    "minutes_on_phone": (np.arange(N) ** 2 % 151, "measurement"),
    "line number": (np.concatenate([np.arange(n) + 1 for n in range(25)]), "ignore"),
    "store_id": (np.arange(N) % 20, "category"),
    "target": (np.arange(N) % 40 / 7, "measurement"),
}


@pytest.mark.parametrize("name", PROVEN)
def test_values_that_do_and_do_not_bear_a_name_out(name):
    values, role = PROVEN[name]
    table = pd.DataFrame(blobs(N)[0], columns=["alpha", "beta"]).assign(**{name: values})
    assert roles(table)[name] == role


def test_a_guess_that_is_not_made_names_its_option(cli):
    table = pd.DataFrame(blobs(N)[0], columns=["alpha", "beta"]).assign(month=PROVEN["month"][0])
    assert "--role month=cycle" in sentences(cli, table)


def test_axes_keep_their_shape_only_if_their_spreads_agree(cli):
    table = pd.DataFrame(blobs(N)[0], columns=["x", "y"])
    assert "Not scaled" in sentences(cli, table * [1, 3])
    assert re.search("Standardised: .*--scale none", sentences(cli, table * [1, 50]))


@pytest.mark.parametrize(
    ("values", "is_code"),
    [
        ([10, 25, 99], False),
        ([9, 19, 49, 99], False),
        ([1, 2, 99], True),
        ([0, 1, 2, 3, 12, 99], True),
    ],
)
def test_a_code_stands_beside_a_scale_and_not_beside_tiers(values, is_code):
    table = pd.DataFrame(blobs(N)[0]).assign(q=np.resize(values, N))
    assert ("99 taken as a gap" in prepared(table).columns["done"]["q"]) == is_code


def test_a_thin_column_is_left_out_unless_all_are_or_its_blanks_tell():
    table = pd.DataFrame(blobs(N, n_columns=4)[0])
    is_given = np.arange(N) % 10 == 0
    thin = table[0].where(is_given)
    assert roles(table.assign(a=thin))["a"] == "ignore"
    assert roles(table.assign(a=thin, b=table[1].where(is_given)))["a"] == "measurement"
    rng = np.random.default_rng(0)
    sparse = pd.DataFrame(rng.normal(size=(N, 12))).where(rng.random((N, 12)) < 0.12)
    assert "ignore" not in roles(sparse).values()


def test_an_empty_level_means_none_only_on_proof():
    (X, group) = blobs(N)
    rng = np.random.default_rng(0)
    first, second = np.array(list("abcdefgh"))[rng.integers(8, size=(2, N))]
    table = pd.DataFrame(X, columns=["alpha", "beta"]).assign(first=first)
    at_random = rng.random(N) < 0.4
    pets = pd.Series(np.where(group, "cat", "dog"))
    cases = {
        "second": (pd.Series(second).mask(at_random), True),
        "pet": (pets.mask(rng.random(N) < 0.8 * (group == 1)), True),
        "lost": (pets.mask(at_random), False),
    }
    for name, (cells, means_none) in cases.items():
        whole = table.assign(**{name: cells})
        found = prepared(whole)
        assert found.columns["why"][name].startswith(f"{cells.nunique() + means_none} levels")
        assert np.isnan(found.cells).any() != means_none
        assert np.array_equal(found.read(whole), found.cells, equal_nan=True)


def markers(seed, n_groups):
    rng = np.random.default_rng(seed)
    group = rng.integers(n_groups, size=150)
    common = rng.uniform(0.1, 0.5, 500)
    rates = rng.beta(12 * common, 12 * (1 - common), (n_groups, 500))
    found = pd.DataFrame(rng.binomial(2, rates[group])).add_prefix("marker_")
    return found.mask(rng.random(found.shape) < 0.02), group


def test_many_small_numbers_that_only_tell_together():
    table, group = markers(0, 3)
    search = ClusterSearch("kmeans", k=(2, 6)).fit(table)
    assert ari(group, search.labels_) == ari(group, search.predict(table.fillna(0))) == 1
    assert search.columns_["influence"].min() == 1
    assert ClusterSearch("kmeans", k=(2, 6)).fit(markers(0, 1)[0]).verdict_ == "continuum"


def test_rows_that_did_nothing_are_a_group():
    rng = np.random.default_rng(0)
    group = rng.choice(4, 800, p=[0.7, 0.1, 0.1, 0.1])
    rates = np.vstack([np.zeros(9), 0.1 + 8 * np.eye(3).repeat(3, axis=1)])
    table = pd.DataFrame(rng.poisson(rates[group] * rng.lognormal(0, 0.4, (800, 1))))
    # The knee is at 1, so the first step from 0 is as long as on the scale asinh(x).
    zero, one, two = np.unique(prepared(table).points[:, 0])[:3]
    assert (one - zero) / (two - zero) == pytest.approx(np.arcsinh(1) / np.arcsinh(2))
    assert ari(group, ClusterSearch("kmeans", scale="auto").fit(table).labels_) > 0.9


def test_sparse_flags_go_by_what_a_row_has_and_not_by_how_much():
    rng = np.random.default_rng(0)
    group = np.arange(240) % 3
    chance = np.where(np.arange(240) % 3 == group[:, None], 0.09, 0.005)
    table = pd.DataFrame(rng.random(chance.shape) < chance * rng.lognormal(0, 0.5, (240, 1)))
    assert np.linalg.norm(prepared(table).points, axis=1).max() == pytest.approx(1)
    assert ari(group, ClusterSearch("kmeans", k=(2, 6)).fit(table).labels_) > 0.9


@pytest.mark.parametrize("is_stretched", [True, False])
def test_padded_curves_are_compared_by_shape(is_stretched, tmp_path):
    rng = np.random.default_rng(1)
    group = np.arange(120) % 3
    lengths = rng.integers(30, 61, 120)
    time = np.arange(60) / (lengths[:, None] if is_stretched else 30)
    X = np.sin(np.array([2, -2, 4])[group, None] * np.pi * time) + rng.normal(0, 0.15, (120, 60))
    table = pd.DataFrame(np.where(np.arange(60) < lengths[:, None], X, np.nan)).add_prefix("t")
    search = ClusterSearch("kmeans", k=(2, 9)).fit(table)
    assert ari(group, search.labels_) == 1
    model = load_model(search.save(tmp_path / "m"))
    assert ari(group, model.predict(table + 0.01)) == 1
    page = search.report(tmp_path / "r.html").read_text("utf-8")
    assert ("was stretched" in page, "only on the steps" in page) == (
        is_stretched,
        not is_stretched,
    )


def test_curves_with_a_few_gaps_are_left_as_they_lie():
    table = curves().mask(np.random.default_rng(0).random(curves().shape) < 0.1)
    assert (
        pd.DataFrame(prepared(table).cells, columns=table.columns)
        .where(table.notna())
        .equals(table)
    )


def test_extreme_values_are_named_and_are_no_slip(cli):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(1970, 10, (N, 5)).round(1), columns=list("abcde")).assign(
        plan="x"
    )
    table.loc[7, ["a", "b"]] = 1700, 2100
    said = sentences(cli, table)
    assert "a has 1700 (line 9); b has 2100 (line 9)." in said
    assert "slid" not in said
    assert "far values" not in sentences(cli, table.drop(7))


@pytest.mark.parametrize(
    ("name", "role"),
    [
        *((name, "ignore") for name in ("CLIENTNUM", "userid", "bank_memberno", "ORDERKEY")),
        *((name, "measurement") for name in ("lipid", "casino", "clients", "userid_age")),
    ],
)
def test_an_id_is_known_where_nothing_parts_the_words_of_its_name(name, role):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(N, 2)), columns=["height", "width"])
    table[name] = rng.integers(708_000_000, 828_000_000, N)
    assert roles(table)[name] == role
    assert roles(table.assign(**{name: rng.poisson(40, N)}))[name] == "measurement"
