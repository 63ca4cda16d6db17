"""Cells of other kinds than numbers and levels, each beside its near misses."""

import json
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import ari
from preparing import prepared

from cvi_tune import ClusterSearch, load_model

N = 300
GROUP = np.arange(N) % 3
NOISE = np.random.default_rng(0).normal(size=(N, 3))
PLAIN = pd.DataFrame(6 * np.eye(3)[GROUP] + NOISE, columns=["a", "b", "c"])


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def learnt(name, cells, **options):
    """A column beside three plain ones: its role, its cells as read, and what is said."""
    found = prepared(PLAIN.assign(**{name: cells}), **options)
    return found.columns["role"][name], found.cells[:, 3:], found.guesses


def cycled(*cells):
    return [cells[row % len(cells)] for row in range(N)]


def survey(rng, items, groups=GROUP):
    tastes = np.array([2, 4.2])[(np.arange(items) + np.arange(3)[:, None]) % 3 // 2]
    answers = np.rint(tastes[groups] + rng.normal(0, 0.7, (len(groups), items))).clip(1, 5)
    return pd.DataFrame(answers).add_prefix("q")


def with_codes(rng):
    return survey(rng, 12).mask(rng.random((N, 12)) < 0.05, 99).mask(rng.random((N, 12)) < 0.03, 98)


def by_kind(rng):
    table = pd.DataFrame(rng.normal(30, 5, (N, 7)).round(1)).add_prefix("v")
    return table.mask((np.arange(7) // 2 != GROUP[:, None]) & (np.arange(7) < 6))


def a_third_each(rng):
    return survey(rng, 45).where(rng.random((N, 45)).argsort(1) < 15)


def amounts(rng):
    size = np.exp(np.array([[12, 15, 18], [21, 12, 16]]).T[GROUP] + rng.normal(0, 0.2, (N, 2)))
    power = np.log10(size).astype(int) // 3
    short = np.char.add((size / 1000.0**power).round(1).astype(str), np.array([*" KMB"])[power])
    return pd.DataFrame(np.char.add("$", short), columns=["worth", "debt"])


def ticks(rng):
    ticked = rng.random((N, 15)) < np.where(np.arange(15) // 5 == GROUP[:, None], 0.75, 0.03)
    names = np.array([f"topic {letter}" for letter in "abcdefghijklmno"])
    return pd.DataFrame({"likes": [", ".join(names[row]) for row in ticked]})


def embeddings(rng):
    vectors = rng.normal(size=(3, 40))[GROUP] + 0.6 * rng.normal(size=(N, 40))
    return pd.DataFrame({"name": [f"r{row}" for row in range(N)], "vector": vectors.tolist()})


def winds(rng):
    degrees = (120 * GROUP + rng.normal(0, 12, N)).round() % 360
    return pd.DataFrame({"wind_direction": degrees, "speed": rng.normal(10 + GROUP, 2)})


@pytest.mark.parametrize(
    "make", [with_codes, by_kind, a_third_each, amounts, ticks, embeddings, winds]
)
def test_the_groups_are_found_and_a_model_keeps_them(cli, make):
    table = make(np.random.default_rng(1))
    search = ClusterSearch(scale="auto").fit(table)
    assert search.n_clusters_ == 3
    assert ari(GROUP, search.labels_) > 0.85
    model = load_model(search.save("frame.cvi"))
    for rows in (slice(None), slice(7, 8), slice(0, None, 3)):
        assert np.array_equal(model.predict(table[rows]), search.labels_[rows])

    table.assign(id=np.arange(N)).to_csv("t.csv", index=False)
    assert cli("search", "t.csv", "--labels=l.csv", "--save=m.cvi", "--report=r.html")[0] == 0
    labels = pd.read_csv("l.csv")["cluster"]
    assert ari(GROUP, labels) > 0.85
    assert cli("assign", "m.cvi", "t.csv", "--labels=a.csv")[::2] == (0, "Wrote a.csv\n")
    assert pd.read_csv("a.csv")["cluster"].equals(labels)


@pytest.mark.parametrize(
    ("name", "values", "code", "is_gap", "is_doubted"),
    [
        ("q", range(1, 6), 99, True, False),
        ("q", range(11), -9, True, False),
        ("smoker", (1, 2), 9999, True, False),
        ("age", range(18, 80), -9, True, False),
        ("age", range(18, 80), 999, True, False),
        ("level", np.linspace(-4, 30, 50), -999.9, True, False),
        ("age", range(18, 80), 99, False, False),
        ("done", range(0, 96, 5), 99, False, False),
        ("celsius", range(-6, 30), -9, False, False),
        ("legs", (0, 2, 4, 6), 8, False, False),
        ("price", range(5, 40), 99, False, True),
    ],
)
def test_a_code_is_a_gap_only_where_it_stands_apart(name, values, code, is_gap, is_doubted):
    cells = np.where(np.arange(N) % 29 == 0, code, cycled(*values))
    _, read, doubt = learnt(name, cells)
    assert np.array_equal(np.isnan(read[:, 0]), (cells == code) & is_gap)
    assert ("stands apart" in doubt) == is_doubted


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [("age", range(20, 45), 99), ("share %", range(30), 99), ("q", range(1, 6), 9)],
)
def test_an_unproven_code_in_many_rows_is_a_question_whose_answers_work(name, values, code):
    cells = np.where(np.arange(N) % 29 == 0, code, cycled(*values))
    table = PLAIN.assign(**{name: cells}, sure=cycled(*range(1, 12), -999))
    stated = {name: [code], "sure": [-999]}
    with pytest.raises(ValueError, match=re.escape(f"missing_values={stated}")):
        prepared(table)
    gaps = prepared(table, missing_values=stated).columns["gaps"]
    assert (gaps[name], gaps["sure"]) == (np.sum(cells == code), N // 12)
    gaps = prepared(table, roles={name: "measurement"}).columns["gaps"]
    assert (gaps[name], gaps["sure"]) == (0, N // 12)


def test_a_short_code_counts_where_columns_agree_and_one_far_cell_is_only_doubted(rng):
    table = survey(rng, 6)
    mask = rng.random((N, 6)) < 0.05
    table = table.mask(mask, 9)
    assert ClusterSearch(scale="auto").fit(table).columns_["gaps"].tolist() == mask.sum(0).tolist()
    _, read, doubt = learnt("x", np.append(rng.normal(size=N - 1), -999))
    assert (read.min(), "-999" in doubt) == (-999, True)


def test_stated_codes_replace_the_guess(cli):
    table = PLAIN.assign(
        q=cycled(1, 2, 3, 99, 4), age=cycled(*range(60, 100)), k=cycled(*"xyxy", "refused")
    )

    def gaps(codes):
        return ClusterSearch(missing_values=codes).fit(table).columns_["gaps"][3:].tolist()

    assert (gaps(None), gaps([]), gaps([99, "Refused"])) == ([60, 0, 0], [0, 0, 0], [60, 7, 60])
    assert gaps({"age": [98, 99]}) == [0, 14, 0]
    with pytest.raises(ValueError, match="missing_values must be a list"):
        gaps([[99]])
    table.to_csv("t.csv", index=False)
    assert "Took 99 as no answer, and so as a gap, in 60 cells of q." in cli("search", "t.csv")[1]
    out = cli("search", "t.csv", "--missing-values", "-999,4", "--missing-values", "age=60")[1]
    assert "Took 4, 60 as no answer, and so as a gap, in 68 cells of q, age." in out
    assert "no answer" not in cli("search", "t.csv", "--missing-values", "none")[1]


def test_codes_in_plain_numbers_are_gaps_under_any_scale_but_none(rng):
    table = with_codes(rng)
    for rows in (table, table.to_numpy()):
        search = ClusterSearch("kmeans", k=3).fit(rows)
        assert search.columns_["gaps"].sum() == (table.to_numpy() >= 98).sum() > 0
        scaled = ClusterSearch("kmeans", k=3, scale="standard").fit(rows)
        assert scaled.columns_["gaps"].equals(search.columns_["gaps"])
    for options in ({"scale": "none"}, {"scale": "standard", "missing_values": []}):
        assert not ClusterSearch("kmeans", k=3, **options).fit(table).columns_["gaps"].any()


def test_a_model_knows_a_code_in_a_column_that_had_none(rng):
    table = with_codes(rng).assign(q0=survey(rng, 1))
    search = ClusterSearch(scale="auto").fit(table)
    assert ari(search.predict(table.assign(q0=np.where(GROUP, table["q0"], 99))), GROUP) > 0.85


def test_blanks_count_in_a_block_and_not_at_random():
    rng = np.random.default_rng(0)
    noise = pd.DataFrame(rng.normal(size=(N, 6))).add_prefix("v")
    smokers = noise.mask((GROUP[:, None] > 0) & (np.arange(6) < 4))
    search = ClusterSearch().fit(smokers)
    assert ari(GROUP > 0, search.labels_) == 1
    assert "does not apply" in search.columns_["done"]["v0"]
    assert search.profile()["name"].str.contains("no v|has v").all()
    for table, roles in (
        (noise.mask(rng.random((N, 6)) < 0.4), {}),
        (smokers, {"*": "measurement"}),
    ):
        search = ClusterSearch(roles=roles).fit(table)
        assert search.verdict_ == "continuum"
        assert not search.columns_["done"].str.contains("apply").any()


def test_a_column_counts_for_less_as_it_empties(rng):
    def influence(share):
        values = (PLAIN["a"] + 2 * rng.normal(size=N)).where(np.arange(N) // 3 < share * N / 3)
        return ClusterSearch("kmeans", k=3).fit(PLAIN.assign(d=values)).columns_["influence"]["d"]

    assert influence(0.52) > influence(0.48) > 0.6 > influence(0.3) > influence(0.02) == 0


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("€450K", "€1.2M", "€900", "€3bn"), (45e4, 12e5, 900, 3e9)),
        (("1,5 Mio", "2,5 Mio", "10 Mio"), (1.5, 2.5, 10)),
        (("183 cm", "170cm", "165 cm", "n/a"), (183, 170, 165, np.nan)),
        (("£2m", "-£1.5m", "£250k"), (2e6, -15e5, 25e4)),
        (("10", "20", "30", "1.5K"), (10, 20, 30, 1500)),
        (("1 year", "2 years", "10 years"), (1, 2, 10)),
    ],
)
def test_amounts_are_numbers(cells, values):
    _, read, doubt = learnt("x", cycled(*cells))
    assert read[: len(values), 0] == pytest.approx(values, nan_ok=True)
    assert not doubt


def test_mixed_units_get_a_message():
    _, read, doubt = learnt("x", cycled("183 cm", "170 cm", "1.65 m"))
    assert (read[2, 0], "m was converted to cm" in doubt) == (pytest.approx(165), True)
    _, read, doubt = learnt("x", cycled("$10", "$25", "€30", *(f"${n}.50" for n in range(20))))
    assert (np.isnan(read[2, 0]), "cells in € count as gaps" in doubt) == (True, True)


def test_many_cells_in_another_currency_are_a_question():
    cells = cycled("$10", "$25", "€30", "$12", "€41")
    with pytest.raises(ValueError, match=r"'x' mixes units .* € cannot be converted"):
        learnt("x", cells)
    assert np.isnan(learnt("x", cells, roles={"x": "measurement"})[1]).mean() == 0.4


@pytest.mark.parametrize(
    ("name", "cells", "role"),
    [
        ("seat", ("12A", "14C", "3F", "7A"), "category"),
        ("place", ("1st", "2nd", "3rd"), "category"),
        ("term", ("36 months", "60 months"), "yes/no"),
        ("street", ("12 Main", "4 High", "7 Mill"), "category"),
        ("city", ("Austin, TX", "Dallas, TX", "Reno, NV"), "category"),
        ("smokes", ("yes, often", "yes, rarely", "no"), "category"),
        ("role", ("web", "data", "web, data", "ops", "data, ops"), "ticks"),
        ("tags", (["a", "b"], ["b"], [], ["c", "a"], ["a"]), "ticks"),
        ("tags", ("['a', 'b']", "['b']", "[]", "['b', 'a']"), "ticks"),
        ("codes", ("1;3;5", "3", "5;1", "1"), "ticks"),
        ("hour", range(24), "cycle"),
        ("MONTH_ID", range(1, 13), "cycle"),
        ("day_of_week", range(7), "cycle"),
        ("day", ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"), "cycle"),
        ("when", ("January", "April", "July", "Sept", "December"), "cycle"),
        ("wind", ("N", "NNE", "E", "SW", "north-west"), "cycle"),
        ("start_time", ("00:15", "6:30", "12:00", "11:45 PM"), "cycle"),
        ("hours", range(24), "measurement"),
        ("visits_per_month", range(13), "measurement"),
        ("month", range(1, 61, 2), "measurement"),
        ("hour", (9, 10, 11, 12), "rating"),
        ("region", ("north", "south", "east", "west"), "category"),
        ("duration", ("3:45", "4:10", "2:59", "21:00"), "ignore"),
        ("view", ("Agree", "Neutral", "Strongly disagree", "Strongly agree"), "rating"),
    ],
)
def test_roles_and_their_near_misses(name, cells, role):
    assert learnt(name, cycled(*cells))[0] == role


def test_the_ends_of_a_cycle_meet_and_a_role_overrules_it():
    def distances(**options):
        table = pd.DataFrame({"month": cycled(*range(1, 13))})
        points = prepared(table, **options).points
        return np.linalg.norm(points[[1, 11]] - points[0], axis=1)

    assert np.ptp(distances()) < 1e-9
    near, far = distances(roles={"month": "measurement"})
    assert far == pytest.approx(11 * near)
    with pytest.raises(ValueError, match="holds no hours"):
        learnt("x", cycled("a", "b", "c"), roles={"x": "cycle"})


def test_a_cluster_around_midnight_is_named_so(rng):
    hours = (8 * GROUP + rng.normal(0, 1, N)) % 24
    profile = ClusterSearch(scale="auto").fit(pd.DataFrame({"hour": hours})).profile()
    assert sorted(profile["median hour"].round() % 24) == [0, 8, 16]
    assert profile["name"].str.startswith("hour near").all()


def test_an_embedding_in_any_container(cli, rng):
    table = embeddings(rng)
    expected = ClusterSearch().fit_predict(table)
    arrays = table.assign(vector=list(map(np.array, table["vector"])))
    for same in (arrays, pl.DataFrame(table.to_dict("list")), table[["vector"]]):
        assert np.array_equal(ClusterSearch().fit_predict(same), expected)
    table.to_parquet("t.parquet")
    arrays.to_csv("numpy.csv", index=False)
    table[["vector"]].to_csv("alone.csv", index=False)
    for name in ("t.parquet", "numpy.csv", "alone.csv"):
        facts = json.loads(cli("search", name, "--json", "--labels=l.csv")[1])
        assert (facts["roles"]["vector"], facts["sizes"]) == ("embedding", [100] * 3)
    assert ari(ClusterSearch(metric="cosine").fit_predict(table), GROUP) == 1
    table.at[5, "vector"] = [1.0, 2.0]
    with pytest.raises(ValueError, match="40 numbers, but row 5 has 2"):
        ClusterSearch().fit(table)
