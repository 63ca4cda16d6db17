"""A few odd cells are no group, and a few far rows that are more than that are one."""

import numpy as np
import pandas as pd
import pytest
from helpers import ari

from cvi_tune import ClusterSearch, Recipe, load_model

N = 500
ODD = np.arange(N) % 61 == 7


def table_of(gap, seed=0):
    rng, kind = np.random.default_rng(seed), np.arange(N) % 3
    cells = (
        20 + gap * np.eye(3, 4)[kind] + 0.7 * rng.normal(size=(N, 4)) + rng.normal(0, 0.7, (N, 1))
    )
    return pd.DataFrame(cells.round(2), columns=["length", "width", "height", "depth"]), kind, rng


SPOILERS = {
    "slipped point": lambda t, rng: t.assign(length=t["length"] * np.where(ODD, 10, 1)),
    "too small": lambda t, rng: t.assign(length=t["length"] / np.where(ODD, 10, 1)),
    "zeros": lambda t, rng: t.assign(length=t["length"].mask(ODD, 0)),
    "carried into a total": lambda t, rng: t.assign(
        length=t["length"] * np.where(ODD, 10, 1),
        girth=lambda t: t["length"] + t["depth"] + rng.normal(0, 1, N),
    ),
    "rare flag": lambda t, rng: t.assign(
        staff=np.where(ODD, "yes", "no"), fee=rng.normal(50, 4, N).round() + 400 * ODD
    ),
    "rare tier": lambda t, rng: t.assign(
        tier=1 + 2 * ODD, points=rng.integers(0, 50, N) + 900 * ODD
    ),
}


@pytest.mark.parametrize("gap", [0, 5])
@pytest.mark.parametrize("spoiler", SPOILERS)
def test_odd_cells_are_named_and_are_no_cluster_of_any_listed_answer(spoiler, gap):
    table, kind, rng = table_of(gap)
    search = ClusterSearch().fit(SPOILERS[spoiler](table, rng))
    for row in search.shortlist_.index:
        assert pd.Series(ODD).groupby(search.labels_for(row)).mean().loc[0:].max() < 0.5
    assert "rows 7, 68, 129" in " ".join(search.summary()["cautions"])
    assert search.verdict_ == ("separate" if gap else "continuum")
    assert not gap or ari(kind[~ODD], search.labels_[~ODD]) > 0.97


def test_the_other_rows_are_prepared_as_if_the_odd_ones_were_not_there(tmp_path):
    table, kind, rng = table_of(5)
    spoiled = SPOILERS["slipped point"](table, rng)
    without = Recipe().fit_transform(spoiled[~ODD])
    assert np.allclose(Recipe().fit_transform(spoiled)[~ODD], without, atol=0.03)
    search = ClusterSearch("kmeans", k=3).fit(spoiled)
    new = spoiled[ODD & (kind > 0)] + 0.01
    model = load_model(search.save(tmp_path / "m.cvi"))
    assert np.array_equal(model.predict(new), search.labels_[kind[ODD & (kind > 0)]])


@pytest.mark.parametrize(
    "shift", [{"length": 30}, {"length": 30, "width": -30, "height": 30}], ids=["one", "three"]
)
def test_a_small_far_lump_keeps_its_cells(shift):
    table, _, _ = table_of(5)
    for name, step in shift.items():
        table[name] += step * ODD
    lengths = Recipe().fit_transform(table)[:, 0]
    assert lengths[ODD].min() > lengths[~ODD].max() + 2


def test_a_long_tail_and_a_large_group_keep_their_cells():
    table, _, rng = table_of(0)
    table["income"] = np.exp(rng.normal(10, 1.5, N)).round()
    table["fee"] = rng.normal(50, 4, N) + 400 * (np.arange(N) % 8 == 0)
    assert "far values" not in " ".join(ClusterSearch("kmeans", k=2).fit(table).summary()["table"])


def test_a_logs_few_great_customers_keep_their_counts():
    rng = np.random.default_rng(0)
    who = np.append(np.arange(90).repeat(rng.integers(4, 9, 90)), np.arange(2).repeat(200))
    log = pd.DataFrame({"customer": who, "amount": rng.lognormal(3, 0.3, len(who))})
    search = ClusterSearch("kmeans", k=2, by="customer").fit(log)
    assert "far values" not in " ".join(search.summary()["table"])
