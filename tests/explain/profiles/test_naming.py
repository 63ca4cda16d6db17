"""Names that tell the clusters apart, and the user's own."""

import json
import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import customers, texts

from cvi_tune import ClusterSearch, load_model

TABLE = customers()[0]


def profile_of(table, groups, **options):
    search = ClusterSearch({"given": groups}, scale="auto", **options).fit(table)
    return search.profile().loc[search.labels_[np.unique(groups, return_index=True)[1]]]


def test_high_is_for_the_highest_and_not_for_all_above_the_average():
    groups = np.repeat([0, 1, 2], [400, 50, 50])
    spend = np.random.default_rng(0).normal(np.array([10, 50, 100])[groups], 2)
    low, middle, high = profile_of(pd.DataFrame({"spend": spend}), groups)["name"]
    assert (low, middle[:12], high) == ("low spend", "spend near " + middle[11], "high spend")


@pytest.mark.parametrize("seed", range(8))
def test_no_word_goes_against_its_figure_and_no_name_is_shared(seed):
    rng = np.random.default_rng(seed)
    k = rng.integers(2, 14)
    groups = rng.integers(0, k, 500)
    X = np.exp(rng.normal(size=(k, 4))[groups] + 0.5 * rng.normal(size=(500, 4))).round(seed % 2)
    search = ClusterSearch({"given": groups}).fit(pd.DataFrame(X, columns=list("abcd")))
    profile = search.profile()
    assert profile["name"].is_unique
    for cluster, name in profile["name"].items():
        for word, column, *_ in map(str.split, name.split(", ")):
            if word in ("high", "low", "medium"):
                medians = profile[f"median {column}"]
                place = (medians[cluster] - medians.min()) / (np.ptp(medians) or np.nan)
                wrong = {"high": place < 0.75, "low": place > 0.25, "medium": place in (0, 1)}
                assert not wrong[word], name


def test_near_copies_are_said_once():
    rng = np.random.default_rng(0)
    groups = np.arange(400) % 4
    made, height = (rng.normal(3 * part, 1) for part in (groups % 2, groups // 2))
    table = pd.DataFrame(
        {"made": made, "tried": 3 * made + rng.normal(0, 0.3, 400), "height": height}
    )
    for name in profile_of(table, groups)["name"]:
        assert (name.count("made") + name.count("tried"), name.count("height")) == (1, 1)


def test_a_survey_is_named_by_its_blocks_of_items():
    rng = np.random.default_rng(0)
    groups = np.arange(300) % 2
    names = [f"{stem}{number}" for stem in ("calm", "bold", "tidy") for number in range(1, 6)]
    lean = np.outer(2 * groups - 1, np.repeat([1, -1, 0], 5))
    table = pd.DataFrame(np.rint(3 + lean + rng.normal(size=lean.shape)).clip(1, 5), columns=names)
    name = profile_of(table, groups)["name"].iloc[1]
    assert "high on the calm items (such as calm" in name
    assert "low on the bold items (such as bold" in name
    numbered = table.set_axis([f"q{number}" for number in range(15)], axis=1)
    assert "high on 5 items (such as q" in profile_of(numbered, groups)["name"].iloc[1]


def test_typical_rows_go_by_their_names_unless_those_are_private(cli):
    people = [f"Ann {chr(65 + row // 26)}{chr(97 + row % 26)}" for row in range(300)]
    table = TABLE.assign(email=[f"u{row}@example.com" for row in range(300)], player=people)
    profile = ClusterSearch().fit(table).profile()
    assert profile["typical_names"][0] == table["player"][profile["typical_rows"][0]].tolist()
    table.to_csv("t.csv", index=False)
    assert cli("search", "t.csv", "--profile=p.csv")[1].count("Typical: Ann ") == 3
    assert "typical_names" not in pd.read_csv("p.csv")
    out = cli("search", "t.csv", "--ignore=player", "--report=r.html")[1]
    assert ("Typical: lines" in out, "Ann " in Path("r.html").read_text("utf-8")) == (True, False)


def test_a_name_reaches_every_output_in_python(tmp_path):
    search = ClusterSearch().fit(TABLE).rename({0: "Regulars"}).rename({2: "<b>Rare"})
    names = search.profile()["name"].tolist()
    assert names[::2] == ["Regulars", "<b>Rare"]
    model = load_model(search.save(tmp_path / "m"))
    assert model.names == pickle.loads(pickle.dumps(search)).profile()["name"].tolist() == names
    assert model.assign(TABLE)["cluster_name"].tolist() == [names[c] for c in search.labels_]
    for page in (search.report(tmp_path / "r.html").read_text("utf-8"), search._repr_html_()):
        assert ("Regulars" in page, "&lt;b&gt;Rare" in page, "<b>Rare" in page) == (
            True,
            True,
            False,
        )
    assert "Regulars" in [text.get_text() for text in search.plot(kind="clusters").texts]
    later = ClusterSearch(like=model).fit(customers(seed=1)[0])
    assert later.profile()["name"][0] == "Regulars"

    first = search.best_trial_
    assert "Regulars" not in search.choose(k=2).profile()["name"].tolist()
    assert search.choose(first).profile()["name"].tolist() == names
    for bad, message in (
        ({7: "x"}, "no cluster 7"),
        ({1: "Regulars"}, "Two"),
        ({1: " "}, "Give each"),
    ):
        with pytest.raises(ValueError, match=message):
            search.rename(bad)


def test_a_name_reaches_every_output_of_the_command(cli):
    TABLE.to_csv("t.csv", index=False)
    outputs = ("--labels=l.csv", "--save=m.cvi", "--profile=p.xlsx", "--json")
    facts = json.loads(cli("search", "t.csv", "--name", "1==A+B", *outputs)[1])
    assert facts["profiles"][1]["name"] == "=A+B"
    assert set(pd.read_csv("l.csv").query("cluster == 1")["cluster_name"]) == {"'=A+B"}
    assert openpyxl.load_workbook("p.xlsx").active["D1"].value == "1. =A+B"
    assert "=A+B" in cli("assign", "m.cvi", "t.csv", "--labels=a.csv")[1]
    assert pd.read_csv("a.csv")["cluster_name"].equals(pd.read_csv("l.csv")["cluster_name"])
    assert cli("search", "t.csv", "--name", "Regulars")[0] == 2


THIRDS = np.repeat([0, 1, 2], 400)


def noise(seed):
    """Values from 0 to 1, which every cluster has alike."""
    rng = np.random.default_rng(seed)
    return np.concatenate([rng.permutation(400) / 400 for _ in range(3)])


def lifted(lead, seed):
    """Noise in which the first cluster's rows are so much likelier to lie above than below."""
    return noise(seed) + (1 - np.sqrt(1 - lead)) * (THIRDS == 0)


def name_of(columns, **options):
    return profile_of(pd.DataFrame(columns), THIRDS, **options)["name"].iloc[0]


@pytest.mark.parametrize(("lead", "name"), [(0.2, "near the average"), (0.3, "high a")])
def test_a_faint_trait_gives_no_name(lead, name):
    parts_the_others = noise(1) + np.array([0, -0.2, 0.2])[THIRDS]
    assert name_of({"a": lifted(lead, 0), "b": parts_the_others}) == name


@pytest.mark.parametrize(("lead", "name"), [(0.4, "high a"), (0.5, "high a, high b")])
def test_a_second_trait_must_be_about_half_as_strong_as_the_first(lead, name):
    assert name_of({"a": lifted(1, 0), "b": lifted(lead, 1)}) == name


def test_a_name_has_two_traits_or_three_words():
    assert (
        name_of({name: lifted(0.9 - at / 10, at) for at, name in enumerate("abcd")})
        == "high a, high b"
    )
    names = ClusterSearch().fit(texts("latin")).profile()["name"]
    assert names.str.fullmatch(r"\w+, \w+, \w+").all()


@pytest.mark.parametrize(
    ("blur", "name"),
    [(0.25, "high b, high a"), (0.12, "high b"), (0.05, "high b"), (0.015, "high a")],
)
def test_of_near_copies_the_stronger_is_said_and_of_true_copies_the_first(blur, name):
    """The ranks of the two correlate at 0.86, 0.95, 0.99 and 0.999."""
    stronger = lifted(0.9, 0)
    copy = stronger + blur * (np.random.default_rng(1).normal(size=1200) - 0.5 * (THIRDS == 0))
    assert name_of({"a": copy, "b": stronger}) == name


@pytest.mark.parametrize(("n_copies", "second"), [(30, ", high b"), (50, "")])
def test_only_the_strongest_few_dozen_columns_are_searched(n_copies, second):
    columns = {"a" + "x" * at: lifted(0.9, 0) + at for at in range(n_copies)}
    assert name_of(columns | {"b": lifted(0.8, 1)}, roles={"*": "measurement"}) == f"high a{second}"


@pytest.mark.parametrize(("rise", "second"), [(1, "high new"), (0.35, "high again")])
def test_a_second_trait_favours_the_sibling_that_the_first_left_alike(rise, second):
    shifts = {"first": [1, 0, 0.7], "again": [1, 0, 0.9], "new": [rise, rise, 0]}
    columns = {name: noise(at) + np.take(shifts[name], THIRDS) for at, name in enumerate(shifts)}
    assert name_of(columns) == f"high first, {second}"


@pytest.mark.parametrize(("lead", "name"), [(0.5, "high b, high a"), (0.2, "high a, high b")])
def test_a_column_that_matters_to_all_clusters_leads_unless_it_is_much_weaker(lead, name):
    """b tells the first cluster less well than a does, but it also sets the third apart."""
    b = lifted(lead, 1) - 2 * (THIRDS == 2)
    assert name_of({"a": lifted(0.77, 0), "b": b}) == name


def battery(stem, n_high, seed=0):
    """Ten ratings, in the first few of which the first cluster is high, each a little less."""
    rng = np.random.default_rng(seed)
    items = {}
    for at in range(10):
        ratings = np.concatenate([rng.permutation(400) % 5 + 1 for _ in range(3)])
        if at < n_high:
            ratings[:400] = np.where(rng.permutation(400) < 400 - 25 * at, 5, ratings[:400])
        items[f"{stem}{at}"] = ratings
    return items


@pytest.mark.parametrize(
    ("n_high", "name"),
    [
        (2, "high q0, high q1"),
        (3, "high on 3 items (such as q0, q1)"),
        (7, "high on 7 items (such as q0, q1)"),
        (8, "high on most items (such as q0)"),
    ],
)
def test_items_that_go_one_way_are_one_trait(n_high, name):
    assert name_of(battery("q", n_high)) == name


@pytest.mark.parametrize(
    ("n_high", "name"),
    [(5, "high on 5 items (such as calm0, calm1)"), (7, "high on most calm items (such as calm0)")],
)
def test_a_stem_names_the_items_if_most_of_its_own_go_one_way(n_high, name):
    assert name_of(battery("calm", n_high) | battery("bold", 0, seed=1)) == name


@pytest.mark.parametrize(("north", "east"), [(0.9, 0.8), (0.8, 0.9)])
def test_a_latitude_and_a_longitude_are_one_corner(north, east):
    assert name_of({"lat": lifted(north, 0), "lon": lifted(east, 1)}) == "in the north-east"
