"""Dates in every spelling: in logs, in measured columns and in the names of columns."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from preparing import prepared

from cvi_tune import ClusterSearch, load_model

RNG = np.random.default_rng(0)
WHO = np.repeat(np.arange(30), 3)
SECONDS = (120 * (WHO % 3) + RNG.integers(0, 100, 90)) * 86400 + RNG.integers(0, 86400, 90)
WHEN = pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta(SECONDS, "s"))
DAYS = 19723 + SECONDS // 86400
LAST = DAYS.reshape(30, 3).max(axis=1)
PATTERNS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y"),
    *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S UTC"),
    *("%Y-%m-%d %I:%M %p", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%Y %H:%M"),
]
RARE = ["%a, %d %b %Y %H:%M:%S GMT", "%a %b %d %H:%M:%S %Y", "%d/%b/%Y:%H:%M:%S +0000"]
NUMBERS = {
    **{unit: WHEN.astype(f"M8[{unit}]").astype("int64") for unit in ("s", "ms", "us", "ns")},
    **{form: WHEN.dt.strftime(form).astype("int64") for form in ("%Y%m%d", "%Y%m%d%H%M%S")},
    "spreadsheet": pd.Series(DAYS + 25569),
}
CELLS = {pattern: WHEN.dt.strftime(pattern) for pattern in PATTERNS} | {
    "typed": WHEN,
    "objects": WHEN.dt.date,
    "zoned": WHEN.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
    "offset": (WHEN - pd.Timedelta(hours=5)).dt.strftime("%d/%m/%Y %H:%M -05:00"),
}
EVERY = CELLS | NUMBERS | {pattern: WHEN.dt.strftime(pattern) for pattern in RARE}


def log_of(dates, **others):
    return pd.DataFrame({"customer": WHO, **others, "date": dates})


def learnt_log(log):
    return prepared(log, by="customer")


def measured(dates, **options):
    return prepared(pd.DataFrame({"date": dates}), roles={"date": "measurement"}, **options)


def read(cells, habit=None):
    """New dates and the warnings on them, after a search whose dates had the day first or not."""
    pattern = {None: "%Y-%m-%d", True: "%d/%m/%Y", False: "%m/%d/%Y"}[habit]
    found = measured(CELLS[pattern])
    with warnings.catch_warnings(record=True, action="always") as caught:
        days = found.read(pd.DataFrame({"date": cells}))[:, 0]
    said = " ".join(str(each.message) for each in caught if "no firmness" not in str(each.message))
    return [None if np.isnan(day) else str(np.datetime64(int(day // 1), "D")) for day in days], said


@pytest.mark.parametrize("searched", EVERY)
def test_a_log_in_any_spelling_reads_a_new_one_in_any_other(searched):
    learnt = learnt_log(log_of(EVERY[searched]))
    assert np.array_equal(learnt.cells[:, 0], LAST.max() - LAST)
    assert not learnt.warnings
    for given, dates in EVERY.items():
        assert np.array_equal(learnt.read(log_of(dates)), learnt.cells), given


@pytest.mark.parametrize("searched", CELLS)
def test_a_measured_date_in_any_spelling_reads_new_rows_in_any_other(searched):
    learnt = measured(CELLS[searched])
    assert np.array_equal(learnt.cells[:, 0] // 1, DAYS)
    for given, dates in EVERY.items():
        assert np.array_equal(learnt.read(pd.DataFrame({"date": dates}))[:, 0] // 1, DAYS), given


@pytest.mark.parametrize("pattern", ["%Y-%m-%d %I:%M:%S %p", "%d/%m/%Y %H:%M:%S", *RARE])
def test_the_time_of_day_is_kept(pattern):
    cells = measured(WHEN).read(pd.DataFrame({"date": WHEN.dt.strftime(pattern)}))
    assert np.array_equal(cells[:, 0], (19723 * 86400 + SECONDS) / 86400)


def test_proof_beats_habit_and_habit_settles_what_is_open():
    assert read(["03/04/2024", "04/13/2024"], True) == (["2024-03-04", "2024-04-13"], "")
    assert read(["03/04/2024"], True) == (["2024-04-03"], "")
    assert read(["03/04/2024"], False) == (["2024-03-04"], "")
    assert read(["04/04/2024"]) == (["2024-04-04"], "")
    assert read(["03.04.2024"], False) == (["2024-04-03"], "")
    months = pd.date_range("2023-01-01", periods=14, freq="MS")
    assert read(months.strftime("%d/%m/%Y")) == (list(months.strftime("%Y-%m-%d")), "")


def test_a_real_ambiguity_is_refused(tmp_path):
    either = ["03/04/2024", "05/06/2024", "01/12/2024"]
    new = pd.DataFrame({"customer": [1], "date": either[:1]})
    for attempt in (
        lambda: read(either),
        lambda: measured(either),
        lambda: learnt_log(log_of(either * 30)),
        lambda: learnt_log(log_of(WHEN)).read(new),
    ):
        with pytest.raises(ValueError, match="whether the day or the month comes first"):
            attempt()
    with pytest.raises(ValueError, match="whether the year comes first or last"):
        read(WHEN.dt.strftime("%y/%m/%d"))
    with pytest.raises(ValueError, match="30 of its 90 dates in another format"):
        measured([*CELLS["%d %b %Y"][:30], *CELLS["%d/%m/%Y"][30:]])
    options = {"algorithms": "kmeans", "k": 3, "roles": {"date": "measurement"}}
    search = ClusterSearch(**options).fit(pd.DataFrame({"date": CELLS["%d/%m/%Y"]}))
    model = load_model(search.save(tmp_path / "m"))
    assert np.array_equal(model.transform(new), model.transform({"date": "2024-04-03"}))


def test_an_order_that_hardly_matters_or_that_the_searched_months_show_is_taken():
    born = [f"0{1 + year % 5}/07/{year}" for year in range(1940, 2000)]
    assert not measured(born).warnings
    summer = pd.Series(pd.date_range("2024-06-01", "2024-07-31"))
    early = summer[summer.dt.day <= 12]
    learnt = measured(summer)
    for pattern in ("%d/%m/%Y", "%m/%d/%Y"):
        found = learnt.read(pd.DataFrame({"date": early.dt.strftime(pattern)}))
        assert np.array_equal(found, learnt.cells[early.index])


@pytest.mark.parametrize("pattern", ["%d/%m/%y", "%d-%b-%y"])
@pytest.mark.parametrize("years", [range(1950, 1972), range(1921, 2009), [1955, 1968, 2015, 2024]])
def test_a_year_of_two_digits_is_not_in_the_future(pattern, years):
    dates = pd.Series(pd.to_datetime([f"{year}-03-{13 + year % 15}" for year in years]))
    frame = pd.DataFrame({"date": dates.dt.strftime(pattern)})
    learnt = measured(frame["date"])
    assert np.array_equal(learnt.cells, measured(dates).cells)
    assert learnt.read(frame[:1]) == learnt.cells[0]
    assert np.array_equal(measured(dates).read(frame), learnt.cells)


@pytest.mark.parametrize("n_rows", [1, 40])
@pytest.mark.parametrize("placeholder", ["9999-12-31", "1900-01-01", "0001-01-01", "1970-01-01"])
def test_a_placeholder_date_is_a_gap(placeholder, n_rows):
    dates = pd.Series([*[placeholder] * n_rows, *CELLS["%Y-%m-%d"]])
    expected = np.append([np.nan] * n_rows, DAYS)[:, None]
    assert np.array_equal(measured(dates).cells, expected, equal_nan=True)
    new = measured(WHEN).read(dates.to_frame("date"))
    assert np.array_equal(new, expected, equal_nan=True)
    log = pd.DataFrame({"customer": [*WHO[:n_rows], *WHO], "date": dates})
    assert np.array_equal(learnt_log(log).cells[:, -1], LAST.max() - LAST)


def test_the_first_day_of_1970_is_a_gap_among_births_only_where_it_is_far_too_common():
    born = list(pd.date_range("1950-01-01", periods=90, freq="200D").strftime("%Y-%m-%d"))
    assert not np.isnan(measured(["1970-01-01", *born]).cells).any()
    assert np.isnan(measured(["1970-01-01"] * 9 + born).cells).sum() == 9


def test_a_date_that_stands_for_no_answer_is_a_gap_in_new_rows_too():
    frame = pd.DataFrame({"date": ["01/01/1900", *CELLS["%d/%m/%Y"]], "size": np.arange(91) ** 0.5})
    learnt = prepared(frame, roles={"date": "measurement"}, missing_values=["01/01/1900"])
    assert np.isnan(learnt.cells[0, 0])
    assert np.array_equal(learnt.read(frame), learnt.cells, equal_nan=True)


def test_cells_in_another_format_are_named_and_not_read_alone():
    cells = ["13/01/2024", "14/01/2024", "01/15/2024", "2024-01-16", "31/02/2024", "soon", "n/a"]
    days, doubt = read([*cells, None, datetime.date(2024, 1, 17)])
    assert days == ["2024-01-13", "2024-01-14", *[None] * 6, "2024-01-17"]
    assert "4 cells with no date" in doubt
    assert "'01/15/2024' on row 2" in doubt
    far = ["2024-01-13", "2300-12-31", "1500-01-01"]
    assert read([*far, "today"])[0] == [*far, None]
    assert read(np.array(far, "M8[s]")) == (far, "")
    assert read([202401, 202413])[0] == ["2024-01-01", None]


@pytest.mark.parametrize("pattern", ["%H:%M", "1900-01-01 %H:%M:%S"])
def test_a_time_of_day_is_not_the_logs_date(pattern):
    learnt = learnt_log(log_of(WHEN, seen=WHEN.dt.strftime(pattern)))
    assert np.array_equal(learnt.cells[:, 0], LAST.max() - LAST)


def test_dates_with_no_year_are_named():
    log = log_of(WHEN.dt.strftime("%b %d"), amount=WHO + RNG.random(90))
    assert "'date' holds no date with a year" in learnt_log(log).guesses


@pytest.mark.parametrize(
    "pattern", ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "sold %B %d, %Y"]
)
def test_names_of_columns_are_read_together(pattern):
    names = list(pd.date_range("2024-01-01", periods=60).strftime(pattern))
    assert order_of_curve(sorted(names)) == names


def test_names_that_prove_no_order_keep_the_tables():
    names = ["05/01/2024", "09/01/2024", "02/02/2024", "07/03/2024"]
    assert order_of_curve(names) == names


def order_of_curve(names):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(20, len(names))), columns=names)
    return list(prepared(table, roles={"*": "curve"}).columns.index)
