"""A date that is measured is shown as a date."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pages import data_of

from cvi_tune import ClusterSearch

GROUP = np.arange(90) % 3
STEPS = 100 * GROUP + 30 * np.random.default_rng(0).random(90)


@pytest.mark.parametrize("unit", ["D", "min"])
def test_rules_are_in_dates_and_pick_out_their_clusters(unit):
    joined = (pd.Timestamp("2024-01-01") + pd.to_timedelta(STEPS, unit)).floor("s")
    frame = pd.DataFrame({"joined": joined.strftime("%d %b %Y %H:%M:%S")})
    search = ClusterSearch("kmeans", k=3, roles={"joined": "measurement"}).fit(frame)
    profile = search.profile()
    assert sorted(name[:19] for name in profile["name"]) == [
        "early joined",
        "joined near 2024-04" if unit == "D" else "joined near 2024-01",
        "late joined",
    ]
    for cluster, rule in profile["rule"].items():
        passes = np.ones(90, bool)
        for condition in rule.split(" and "):
            _, test, date = condition.split(" ", 2)
            cells = joined.floor("D") if unit == "D" else joined
            passes &= (cells <= pd.Timestamp(date)) == (test == "<=")
        assert np.array_equal(passes, search.labels_ == cluster)


def test_the_terminal_and_the_profile_files_show_dates(cli):
    joined = pd.Timestamp("2024-01-01") + pd.to_timedelta(100 * GROUP + np.arange(90) // 3 % 5, "D")
    pd.DataFrame({"joined": joined, "x": STEPS}).to_csv("t.csv", index=False)
    words = ("search", "t.csv", "--role=joined=measurement", "--k=3")
    out = cli(*words, "--profile=p.csv")[1]
    assert "early joined: median 2024-01-03, against 2024-04-12 overall" in out
    assert min(pd.read_csv("p.csv")["median joined"]) == "2024-01-03"
    cli(*words, "--profile=p.xlsx")
    assert "2024-01-03" in pd.read_excel("p.xlsx", engine="openpyxl").to_numpy()


def test_figures_are_in_dates(cli):
    dates = ["2024-01-01", "2024-01-02", "2024-01-03"]
    joined = np.array(dates)[GROUP]
    pd.DataFrame({"joined": joined, "x": STEPS}).to_csv("t.csv", index=False)
    words = ("--role=joined=measurement", "--k=3", "--json", "--report=r.html")
    facts = json.loads(cli("search", "t.csv", *words)[1])
    heat = data_of(Path("r.html").read_text("utf-8"))["groupings"][str(facts["trial"])]["pictures"][
        "heat"
    ]
    (texts,) = (row["texts"] for row in heat if row["title"] == "joined")
    assert texts == ["2024-01-02", *dates]
    for date, cluster in zip(dates, facts["profiles"], strict=True):
        columns = {column["column"]: column for column in cluster["columns"]}
        assert columns["joined"]["dates"] == {"median": date, "overall": "2024-01-02"}
