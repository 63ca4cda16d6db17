"""A few stray dates must not set the day that a log's recency counts from."""

import warnings

import numpy as np
import pandas as pd
import pytest

from cvi_tune import ClusterSearch, load_model
from cvi_tune.tables.recipe.learning import learn_recipe
from cvi_tune.tables.recipe.log import RECENCY
from cvi_tune.tables.recipe.options import TableOptions
from cvi_tune.tables.recipe.stray_dates import usual_period

WHO = np.repeat(np.arange(90), 8)
DAYS = 120 * (WHO % 3) + np.random.default_rng(0).integers(0, 100, len(WHO))


def log_of(days, who=WHO, strays=()):
    dates = (np.datetime64("2024-01-01") + days).astype(str)
    dates[5 : 5 + len(strays)] = strays
    return pd.DataFrame({"customer": who, "date": dates})


def recency(model, log):
    summary = model.recipe.summed_up(log)[0]
    return summary.numbers(RECENCY)


def fitted(log, folder):
    search = ClusterSearch(["kmeans"], k=3, by="customer").fit(log)
    return search, load_model(search.save(folder / "m.cvi"))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return fitted(log_of(DAYS), tmp_path_factory.mktemp("log"))[1]


@pytest.mark.parametrize("later", [0, 400])
@pytest.mark.parametrize(
    "strays", [["2026-06-01"], ["2004-03-01"], ["1900-01-01", "2042-01-01", "2204-01-01"]]
)
def test_stray_dates_are_named_and_move_nobody_else(model, strays, later):
    lines = ", ".join(str(5 + at) for at in range(len(strays)))
    with pytest.warns(UserWarning, match=f"'date' has .* rows? {lines}\\. Recency counts from"):
        found = recency(model, log_of(DAYS + later, strays=strays))
    assert np.array_equal(found[1:], recency(model, log_of(DAYS))[1:])
    assert 240 <= found[0] < 340


@pytest.mark.parametrize("n_lines", [1, 2, 5, 30, 1000])
def test_a_later_log_counts_from_its_own_end(model, n_lines):
    rng = np.random.default_rng(0)
    steady, thinning = rng.integers(0, 300, n_lines), rng.exponential(40, n_lines).astype(int)
    monthly = np.append(30 * rng.integers(0, 6, n_lines), 180)
    for days in (steady, thinning, monthly):
        with warnings.catch_warnings(action="error"):
            found = recency(model, log_of(900 + days, np.arange(len(days))))
        assert np.array_equal(found, days.max() - days)


def test_a_log_that_thins_out_is_seldom_doubted():
    rng = np.random.default_rng(0)
    logs = (np.floor(rng.exponential(60, rng.integers(3, 300))) for _ in range(1000))
    assert sum(usual_period(d, np.arange(len(d)))[1] < d.max() for d in logs) <= 5


def test_the_lines_of_one_order_are_one_stray_and_a_new_season_is_none():
    days = np.append(DAYS, np.full(40, 450.0))
    assert usual_period(days, np.append(WHO, np.zeros(40, int)))[1] == DAYS.max()
    assert usual_period(days, np.append(WHO, np.arange(40)))[1] == 450


@pytest.mark.parametrize("stray", ["2042-01-01", "9999-12-31"])
def test_a_stray_in_the_searched_log_is_named_and_counts_as_no_date(tmp_path, stray):
    log, sound = log_of(DAYS, strays=[stray]), log_of(DAYS).drop(5)
    last = pd.to_datetime(sound["date"]).groupby(sound["customer"]).max()
    with pytest.warns(UserWarning, match=f"row 5. Recency counts from {last.max():%Y-%m-%d}"):
        search, model = fitted(log, tmp_path)
    with pytest.warns(UserWarning, match="row 5"):
        assert np.array_equal(searched := recency(model, log), (last.max() - last).dt.days)
    with pytest.warns(UserWarning, match="row 5"):
        assert recency(model, log[:8]) == searched[0]
    assert np.array_equal(model.predict(log_of(DAYS + 400)), search.labels_)


def test_version_2_counts_from_a_stray_and_later_logs_allow_for_it():
    log = log_of(DAYS, strays=["2042-01-01"])
    learnt = learn_recipe(log, TableOptions(by="customer", version=VERSION_2))
    last = pd.to_datetime(log["date"]).groupby(WHO).max()
    assert np.array_equal(searched := learnt.table.numbers(RECENCY), (last.max() - last).dt.days)
    with pytest.warns(UserWarning, match="row 5. Recency counts from 2042-01-01"):
        assert recency(learnt, log[:8]) == 0
    assert np.array_equal(recency(learnt, log_of(DAYS + 400))[1:], searched[1:])


def test_a_placeholder_date_moves_nobody_else(model):
    with pytest.warns(UserWarning, match="1 date far from all the others, on row 5"):
        found = recency(model, log_of(DAYS, strays=["9999-12-31"]))
    assert np.array_equal(found[1:], recency(model, log_of(DAYS))[1:])


def test_a_far_date_is_a_stray_in_a_small_log_too():
    assert usual_period(np.array([0, 20, 50, 90, 100, 465.0]), np.arange(6)) == (0, 100)
