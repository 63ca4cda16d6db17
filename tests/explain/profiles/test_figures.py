"""Cards and pictures give the same figures, and texts and long names stay readable."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import GROUP, blobs, texts
from pages import data_of, readers_part

from cvi_tune import ClusterSearch


def test_a_column_has_one_statistic_and_one_rounding_in_cards_and_heat_map(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "rating": (np.array([2, 4.7, 5.3])[GROUP] + rng.normal(0, 0.6, 240)).round().clip(1, 6),
            "density": 0.9971 + 0.0003 * GROUP + rng.normal(0, 4e-5, 240),
            "odds": np.array([1.5e-4, 1.9e-4, 0.99])[GROUP] + rng.normal(0, 1e-5, 240),
            "year": 2010 + np.array([0.2, 0.9, 0.5])[GROUP] + rng.normal(0, 0.05, 240),
        }
    )
    search = ClusterSearch({"given": GROUP}, scale="standard").fit(table)
    page = search.report(tmp_path / "r.html").read_text("utf-8")
    (grouping,) = data_of(page)["groupings"].values()
    heat = {row["title"]: row["texts"] for row in grouping["pictures"]["heat"]}
    assert heat.keys() == {"rating (mean)", "density", "odds", "year"}
    assert all(len(set(texts[1:])) == 3 for texts in heat.values())
    said = re.findall(
        r"(rating|density|odds|year): (\w+) ([\d.]+), against ([\d.]+)", readers_part(page)
    )
    assert len(said) >= 6
    for name, statistic, shown, overall in said:
        every, *others = heat[name + " (mean)" * (statistic == "mean")]
        assert (overall, shown in others) == (every, True)


QUESTION = "How satisfied were you, on your last visit, with the "


@pytest.mark.parametrize("seed", range(8))
def test_no_two_names_are_cut_to_one(seed):
    rng = np.random.default_rng(seed)
    pieces = [
        QUESTION,
        "x" * 45,
        "price ",
        "_",
        "1",
        "2",
        "质量" * 12,
        "of the rooms and of the food ",
    ]
    names = {"".join(rng.choice(pieces, rng.integers(1, 5))) for _ in range(40)}
    table = pd.DataFrame(blobs(60, n_columns=len(names))[0], columns=sorted(names))
    drivers = ClusterSearch({"given": GROUP[:60]}).fit(table).profile().attrs["drivers"]
    assert len({driver["label"] for driver in drivers}) == len(names)


def test_long_questions_keep_their_ends():
    table = pd.DataFrame(blobs()[0], columns=[f"{QUESTION}price?", f"{QUESTION}staff?"])
    search = ClusterSearch().fit(table)
    titles = {label.get_text() for label in search.plot(kind="heatmap").get_yticklabels()}
    assert {title[-10:] for title in titles} == {"the price?", "the staff?"}
    assert max(map(len, titles)) <= 40
    assert search.profile()["name"].str.contains("price|staff").all()


def reviews():
    table = texts("latin")
    table.loc[::4, "note"] = np.resize(["y", ".", "kk", "ok ok", "zz"], 60)
    people = [f"{chr(65 + n // 26)}{chr(97 + n % 26)}na Doe" for n in range(240)]
    return table.assign(reviewer_name=people).drop(columns="id")


def test_typical_texts_are_real_ones():
    profile = ClusterSearch(roles={"note": "text"}, k=3).fit(reviews()).profile()
    assert min(len(text.split()) for text in profile["typical_names"].sum()) == 6


def test_a_table_of_mostly_text_says_so_first_and_names_no_people(cli):
    reviews().assign(stars=1 + 2 * GROUP).to_csv("t.csv", index=False)
    out = cli("search", "t.csv", "--report=r.html")[1]
    assert out.startswith("Most of this table is the text of note, so the clusters rest on that")
    with open("r.html", encoding="utf-8") as page:
        top = readers_part(page.read())
    assert re.match(r"\d clusters in t.csv\sMost of this table", top)
    assert "Doe" not in out + top
    assert sum(text in top for text in reviews()["note"] if len(text) > 20) >= 6


def test_the_terminal_gives_scores_and_further_picks_only_when_asked(cli):
    np.savetxt("t.csv", blobs(gap=4)[0], delimiter=",")
    facts = json.loads(cli("search", "t.csv", "--json")[1])
    plain, verbose = (
        re.search(r"result\)\n(.*?)\n\n", cli("search", "t.csv", *more)[1], re.S)[1].splitlines()
        for more in ([], ["--verbose"])
    )
    assert ("t" in plain[0].split(), "t" in verbose[0].split()) == (False, True)
    assert len(plain) - 1 == len(facts["shortlist"]) < len(verbose) - 1
