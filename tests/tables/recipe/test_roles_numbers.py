"""Batteries of ratings, as surveys have them."""

import numpy as np
import pandas as pd
import pytest
from helpers import GROUP, ari
from preparing import prepared

from cvi_tune import ClusterSearch, load_model


def answers():
    """Three tastes, under a habit of rating high or low that is much stronger."""
    rng = np.random.default_rng(0)
    items = np.arange(18)
    habit = np.where(np.arange(240) % 2, 7.5, 2.5)[:, None]
    raw = habit + 2.4 * (items % 3 == GROUP[:, None]) - 0.8 + rng.normal(0, 0.9, (240, 18))
    return pd.DataFrame(raw.round().clip(0, 10).astype(int)).add_prefix("q")


def test_a_battery_keeps_its_scale():
    table = answers().assign(q0=lambda t: t["q0"] // 3 + 3, income=np.arange(240) * 1.5)
    found = prepared(table)
    stretch = found.points.std(axis=0) / table.std(ddof=0) / found.columns["influence"] ** 0.5
    assert np.ptp(stretch[:18]) < 1e-9 < abs(stretch["q0"] - stretch["income"])


def test_clusters_of_a_rating_habit_are_called_so_and_centring_finds_the_tastes(cli):
    answers().to_csv("t.csv", index=False)
    assert "--centre-rows" in cli("search", "t.csv", "--pick", "k=2")[1]
    status, out, _ = cli("search", "t.csv", "--centre-rows", "--labels=l.csv", "--save=m.cvi")
    labels = pd.read_csv("l.csv")["cluster"]
    assert (status, "--centre-rows" in out, ari(labels, GROUP) > 0.95) == (0, False, True)
    assert np.array_equal(load_model("m.cvi").predict(answers() + 1), labels)
    with pytest.raises(ValueError, match="centre_rows needs"):
        ClusterSearch(centre_rows=True).fit(np.random.default_rng(0).normal(size=(50, 3)))
