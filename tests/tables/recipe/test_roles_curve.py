"""Curves, and their near misses."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import GROUP, curves
from preparing import prepared
from sklearn.datasets import load_digits

from cvi_tune import ClusterSearch


def roles_of(X, **options):
    return set(prepared(X, **options).columns["role"]) - {"ignore", "describe"}


def test_a_curve_keeps_its_unit_and_gets_its_true_order(cli):
    seen = []

    def clusterer(X, k):
        seen.append(X)
        return GROUP

    ClusterSearch(clusterer, k=3, scale="auto").fit(curves().sort_index(axis=1))
    pd.testing.assert_frame_equal(seen[0], curves())
    table = curves().sort_index(axis=1).assign(site=np.arange(240) % 2, peak=curves().max(axis=1))
    table.mask(np.random.default_rng(0).random(table.shape) < 0.03).to_csv("t.csv")
    facts = json.loads(cli("search", "t.csv", "--json", "--save=m.cvi")[1])
    assert (facts["n_rows"], facts["sizes"]) == (240, [80] * 3)
    assert facts["columns"][:24] == list(curves())
    assert [
        c["rows"] for c in json.loads(cli("assign", "m.cvi", "t.csv", "--json")[1])["clusters"]
    ] == [80] * 3


@pytest.mark.parametrize(
    "names",
    [
        [f"{hour:02}:00" for hour in range(24)],
        [f"{400 + 2.5 * step}nm" for step in range(24)],
        [f"load_h{hour}" for hour in range(24)],
        pd.date_range("2024-01-20", periods=24).strftime("%Y-%m-%d").tolist(),
    ],
)
def test_a_series_by_any_names(names):
    table = curves().set_axis(names, axis=1).sample(frac=1, axis=1, random_state=0)
    assert list(prepared(table).columns.index) == names


def test_numbered_columns_that_are_no_curve():
    rng = np.random.default_rng(0)
    blocks = np.repeat(rng.normal(size=(240, 3)), 4, axis=1) + 0.3 * rng.normal(size=(240, 12))
    for X in (rng.normal(size=(240, 20)), blocks, load_digits(as_frame=True).data[:240]):
        assert "curve" not in roles_of(pd.DataFrame(X).add_prefix("v"))
    assert "curve" not in roles_of(curves(), roles={"*": "measurement"})
