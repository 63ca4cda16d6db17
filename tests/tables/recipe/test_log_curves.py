"""A log with a value for each customer and date is clustered by its curves."""

import numpy as np
import pandas as pd
import pytest
from helpers import ari
from preparing import prepared

from cvi_tune import ClusterSearch, load_model

MONTHS = pd.date_range("2022-01-01", periods=24, freq="MS")


def sales(seed=0, dates=MONTHS):
    """60 stores of one size, whose sales peak in one of three seasons."""
    rng = np.random.default_rng(seed)
    store, step = np.divmod(np.arange(60 * 24), 24)
    values = 100 + 40 * np.cos(np.pi * (step - 4 * (store % 3)) / 6) + rng.normal(0, 8, len(step))
    log = pd.DataFrame({"store": store, "date": dates[step], "sales": values.round(2)})
    return log.assign(noise=rng.normal(size=len(log))).sample(frac=1, random_state=seed)


def curved(log, **options):
    """The names of the log's columns that give a curve."""
    roles = prepared(log, by="store", **options).columns["role"]
    return {name.split()[0] for name in roles.index[roles == "curve"]}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    log = sales()
    search = ClusterSearch("kmeans", k=(2, 5), by="store").fit(log)
    assert ari(log["store"] % 3, search.labels_) == 1
    assert "high sales from 202" in " ".join(search.profile()["name"])
    return load_model(search.save(tmp_path_factory.mktemp("log") / "m.cvi"))


def test_the_cells_are_the_pivoted_log():
    log = sales()
    wide = log.pivot_table("sales", "store", "date").loc[log["store"].unique()]
    assert np.array_equal(prepared(log, by="store").cells, wide)


def test_a_model_labels_a_new_log_in_another_spelling(model):
    new = sales(1)[30:]
    labels = model.predict(new.assign(date=new["date"].dt.strftime("%d/%m/%Y 08:00")))
    assert ari(new["store"] % 3, labels) == 1
    assert np.array_equal(model.predict(new[new["store"] == 7]), labels[new["store"] == 7])


def test_a_model_names_the_dates_that_it_needs(model):
    with pytest.raises(ValueError, match=r"24 dates from 2022-01-01 to 2023-12-01.*has 0 of them"):
        model.predict(sales(1, MONTHS.shift(24)))
    with pytest.warns(UserWarning, match=r"No line has 2022-01-01.* 60 lines on other dates"):
        model.predict(sales(1, MONTHS.shift(1)))
    log = sales(1).sort_values(["store", "date"])
    with pytest.warns(UserWarning, match=r"filled in for 1 store.*averaged for 1 store"):
        model.predict(pd.concat([log[20:], log[-2:]]))


@pytest.mark.parametrize("step", ["h", "D", "B", "W", "ME", "QS", "YS"])
def test_any_even_step_makes_a_curve(step):
    assert curved(sales(0, pd.date_range("2001-01-01", periods=24, freq=step))[50:]) == {"sales"}


def test_other_logs_are_summed_up():
    log = sales()
    uneven = MONTHS[0] + pd.to_timedelta(np.arange(24) ** 2, "D")
    for other in (sales(0, uneven), log[:1000], pd.concat([log, log[:1]])):
        assert not curved(other)
    assert not curved(log, roles={"sales": "measurement"})
