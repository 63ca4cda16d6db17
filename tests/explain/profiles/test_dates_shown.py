"""A date that is measured is shown as a date."""

import numpy as np
import pandas as pd
import pytest

from cvi_tune import ClusterSearch
from cvi_tune.explain.profiles.heat_map import rows_of
from cvi_tune.explain.profiles.traits import Ranked, outcome_of, sibling_weights, summarise
from cvi_tune.tables.recipe.variable import Variable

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


def test_figures_are_in_dates():
    variable = Variable("joined", 19723.0 + GROUP, is_date=True)
    summary = summarise(Ranked(variable), GROUP, sibling_weights(GROUP, 3))
    assert rows_of(summary)[0].texts == ["2024-01-02", "2024-01-01", "2024-01-02", "2024-01-03"]
    assert summary.facts[0]["dates"] == {"median": "2024-01-01", "overall": "2024-01-02"}
    assert outcome_of(variable, GROUP == 2)["dates"]["interval"] == ["2024-01-03"] * 2
