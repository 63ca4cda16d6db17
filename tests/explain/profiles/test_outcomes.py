"""Columns that only describe."""

import json

import numpy as np
import pytest
from helpers import customers
from scipy.stats import binomtest

from cvi_tune import ClusterSearch, load_model

TABLE, GROUP = customers()
RNG = np.random.default_rng(0)
OUTCOMES = {
    "churn": np.where(RNG.random(300) < 0.1 + 0.3 * GROUP, "yes", "no"),
    "value": RNG.normal(100 + GROUP, 20),
}


def test_a_described_column_has_a_rate_or_a_median_and_moves_no_row(tmp_path):
    table = TABLE.assign(**OUTCOMES)
    search = ClusterSearch(roles=dict.fromkeys(OUTCOMES, "describe")).fit(table)
    assert np.array_equal(search.labels_, ClusterSearch().fit_predict(TABLE))
    assert np.array_equal(load_model(search.save(tmp_path / "m")).predict(TABLE), search.labels_)
    rate = "rate of yes in churn (not clustered on)"
    median = "median value (not clustered on)"
    for cluster, row in search.profile().iterrows():
        members = table[search.labels_ == cluster]
        test = binomtest((members["churn"] == "yes").sum(), len(members))
        assert row[rate] == pytest.approx(test.statistic)
        interval = [row[f"{rate}, 95% {end}"] for end in ("from", "to")]
        assert interval == pytest.approx(test.proportion_ci(method="wilson"), abs=1e-4)
        assert row[median] == members["value"].median()
        inside = members["value"].between(row[f"{median}, 95% from"], row[f"{median}, 95% to"])
        assert inside.sum() == pytest.approx(2 * len(members) ** 0.5, abs=3)


def test_describing_on_the_command_line(cli):
    TABLE.assign(**OUTCOMES).to_csv("t.csv", index=False)
    status, out, _ = cli("search", "t.csv", "--describe", "churn,id", "--report", "r.html")
    assert (status, out.count("churn: yes in")) == (0, 3)
    facts = json.loads(cli("search", "t.csv", "--describe", "churn", "--json")[1])
    assert "churn" not in facts["columns"]
    assert "churn" in [
        column["column"] for column in facts["profiles"][0]["columns"] if "interval" in column
    ]
