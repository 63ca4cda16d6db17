"""A few stray dates must not set the day that a log's recency counts from."""

import warnings

import numpy as np
import pandas as pd
import pytest
from preparing import prepared

from cvi_tune import ClusterSearch, assign_file, load_model

WHO = np.repeat(np.arange(90), 8)
DAYS = 120 * (WHO % 3) + np.random.default_rng(0).integers(0, 100, len(WHO))


def log_of(days, who=WHO, strays=()):
    dates = (np.datetime64("2024-01-01") + days).astype(str)
    dates[5 : 5 + len(strays)] = strays
    return pd.DataFrame({"customer": who, "date": dates})


@pytest.fixture(scope="module")
def recency():
    """Each customer's days since their last line, as a search of the usual log reads them."""
    found = prepared(log_of(DAYS), by="customer")
    return lambda log: found.read(log)[:, 0]


@pytest.fixture(scope="module")
def brief():
    """The same after a search of a month, beside which no other log is too short."""
    found = prepared(log_of(DAYS // 12), by="customer")
    return lambda log: found.read(log)[:, 0]


def is_doubted(recency, days, who):
    with warnings.catch_warnings(record=True, action="always") as caught:
        recency(log_of(900 + np.asarray(days, int), who))
    return any("far from all the others" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("later", [0, 400])
@pytest.mark.parametrize(
    "strays", [["2026-06-01"], ["2004-03-01"], ["1900-01-01", "2042-01-01", "2204-01-01"]]
)
def test_stray_dates_are_named_and_move_nobody_else(recency, strays, later):
    lines = ", ".join(str(5 + at) for at in range(len(strays)))
    with pytest.warns(UserWarning, match=f"'date' has .* rows? {lines}\\. Recency counts from"):
        found = recency(log_of(DAYS + later, strays=strays))
    assert np.array_equal(found[1:], recency(log_of(DAYS))[1:])
    assert 240 <= found[0] < 340


@pytest.mark.parametrize("n_lines", [1, 2, 5, 30, 1000])
def test_a_later_log_counts_from_its_own_end(brief, n_lines):
    rng = np.random.default_rng(0)
    steady = rng.integers(0, 300, n_lines)
    thinning = rng.exponential(40, n_lines).astype(int)
    monthly = np.append(30 * rng.integers(0, 6, n_lines), 180)
    for days in (steady, thinning, monthly):
        with warnings.catch_warnings(action="ignore"):
            warnings.filterwarnings("error", ".*far from all the others")
            found = brief(log_of(900 + days, np.arange(len(days))))
        assert np.array_equal(found, days.max() - days)


def test_a_log_that_thins_out_is_seldom_doubted(brief):
    rng = np.random.default_rng(0)
    logs = (rng.exponential(60, rng.integers(3, 300)) for _ in range(400))
    assert sum(is_doubted(brief, days, np.arange(len(days))) for days in logs) <= 2


def test_the_lines_of_one_order_are_one_stray_and_a_new_season_is_none(recency):
    days = np.append(DAYS, np.full(40, 450))
    assert is_doubted(recency, days, np.append(WHO, np.zeros(40, int)))
    assert not is_doubted(recency, days, np.append(WHO, np.arange(40)))


@pytest.mark.parametrize("stray", ["2042-01-01", "9999-12-31"])
def test_a_stray_in_the_searched_log_is_named_and_counts_as_no_date(tmp_path, stray):
    log = log_of(DAYS, strays=[stray])
    sound = log_of(DAYS).drop(5)
    last = pd.to_datetime(sound["date"]).groupby(sound["customer"]).max()
    with pytest.warns(UserWarning, match=f"row 5. Recency counts from {last.max():%Y-%m-%d}"):
        search = ClusterSearch("kmeans", k=3, by="customer").fit(log)
    found = prepared(log, by="customer")
    assert np.array_equal(found.cells[:, 0], (last.max() - last).dt.days)
    with pytest.warns(UserWarning, match="row 5"):
        assert found.read(log[:8]) == found.cells[0]
    model = load_model(search.save(tmp_path / "m.cvi"))
    assert np.array_equal(model.predict(log_of(DAYS + 400)), search.labels_)


def test_a_placeholder_date_moves_nobody_else(recency):
    with pytest.warns(UserWarning, match="1 date far from all the others, on row 5"):
        found = recency(log_of(DAYS, strays=["9999-12-31"]))
    assert np.array_equal(found[1:], recency(log_of(DAYS))[1:])


def test_a_far_date_is_a_stray_in_a_small_log_too(recency):
    with pytest.warns(UserWarning, match="1 date far from all the others, on row 5"):
        found = recency(log_of(900 + np.array([0, 20, 50, 90, 100, 465]), np.arange(6)))
    assert found[:5].tolist() == [100, 80, 50, 10, 0]


def test_a_log_of_far_less_time_is_refused_unless_it_is_appended_or_forced(tmp_path):
    search = ClusterSearch("kmeans", k=3, by="customer").fit(log_of(DAYS))
    model = load_model(search.save(tmp_path / "m.cvi"))
    month = log_of(340 + np.arange(60) // 2, np.arange(60))
    with pytest.raises(ValueError, match=r"spans 30 days, and spanned 3\d\d .* Append these"):
        model.predict(month)
    assert model.assign(pd.concat([log_of(DAYS), month]))["firmness"].notna().all()
    assert model.predict(log_of(DAYS)[:8]).tolist() == search.labels_[:8].tolist()
    month.to_csv(tmp_path / "new.csv", index=False)
    with pytest.raises(ValueError, match=r"Append these .* force=True"):
        assign_file(model, tmp_path / "new.csv")
    with pytest.warns(UserWarning, match="no firmness"):
        assert assign_file(model, tmp_path / "new.csv", force=True)["unusual_rows"] == 60
